"""Mixtures that EM fits directly, with k-means and spherical k-means to compare them with."""

from typing import Any

from numpy.typing import NDArray

from vmflearn._em import VonMisesFisherMixture
from vmflearn._numerics.rows import UnitRows
from vmflearn.errors import UserError
from vmflearn.tasks.clustering.clusterings import Clustering, from_mixture
from vmflearn.tasks.clustering.methods import PARTITIONS
from vmflearn.tasks.common.sampling import integer_seed


def fit_three_ways(
    X: NDArray[Any], n_components: int, repeat: int, seed: int, restarts: int, **em_options: Any
) -> tuple[VonMisesFisherMixture, list[Clustering]]:
    """EM's fit, and the clusterings of EM, k-means and spherical k-means, each from as many starts."""
    em = VonMisesFisherMixture(n_components, restarts, integer_seed(seed, "em", n_components, repeat), **em_options)
    try:
        em.fit(X)
    except ValueError as error:
        raise UserError(f"{error} Lower images.max_components.") from error

    clusterings = [from_mixture(repeat, "direct", em.mixture_, UnitRows(X))]
    for method in PARTITIONS:
        labels = method.cluster(X, n_components, restarts, integer_seed(seed, method.stream, n_components, repeat))
        clusterings.append(Clustering(repeat, method.name, n_components, labels))
    return em, clusterings

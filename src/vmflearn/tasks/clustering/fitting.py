"""Mixtures that EM fits directly, with k-means and spherical k-means to compare them with."""

from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import NDArray

from vmflearn._em import VonMisesFisherMixture
from vmflearn._mixture import Mixture
from vmflearn._numerics.rows import UnitRows
from vmflearn._selection import penalized_criterion
from vmflearn.errors import UserError
from vmflearn.tasks.clustering.clusterings import Clustering, from_mixture
from vmflearn.tasks.clustering.methods import PARTITIONS
from vmflearn.tasks.common.sampling import integer_seed


@dataclass(frozen=True)
class Candidate:
    """The fit for one K, among which one is chosen."""

    mixture: Mixture
    penalized_bic: float

    @classmethod
    def of(cls, em: VonMisesFisherMixture, X: NDArray[Any]) -> Self:
        return cls(em.mixture_, penalized_criterion(em, X))


def fit_candidate(
    X: NDArray[Any], n_components: int, seed: int = 0, restarts: int = 5, shared_concentration: bool = True
) -> Candidate:
    """The one fit that `vmflearn cluster` needs for each K."""
    em = VonMisesFisherMixture(
        n_components, restarts, integer_seed(seed, "em", n_components), shared_concentration=shared_concentration
    )
    try:
        em.fit(X)
    except ValueError as error:
        raise UserError(f"{error} Lower --max-components (cluster.max_components).") from error
    return Candidate.of(em, X)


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

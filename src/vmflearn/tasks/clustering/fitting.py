"""Mixtures that EM fits directly, with k-means and spherical k-means to compare them with."""

from pathlib import Path
from typing import Any

from numpy.typing import NDArray
from sklearn.cluster import KMeans

from vmflearn._em import VonMisesFisherMixture
from vmflearn._kmeans import SphericalKMeans
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.validation import unit_rows
from vmflearn._selection import penalized_criterion
from vmflearn.errors import UserError
from vmflearn.storage import formats
from vmflearn.storage.distributions import save_mixture
from vmflearn.tasks.clustering.clusterings import Clustering, as_arrays, from_mixture
from vmflearn.tasks.common.sampling import integer_seed


def fit_three_ways(
    X: NDArray[Any], size: int, repeat: int, seed: int, restarts: int, **options: Any
) -> tuple[VonMisesFisherMixture, list[Clustering]]:
    """EM's fit, and the clusterings of EM, k-means and spherical k-means, each from as many starts."""
    seeds = {name: integer_seed(seed, name, size, repeat) for name in ("em", "kmeans", "spherical")}
    try:
        em = VonMisesFisherMixture(size, restarts, seeds["em"], **options).fit(X)
    except ValueError as error:
        raise UserError(f"{error} Lower images.max_components.") from error
    baselines = {
        "kmeans": KMeans(size, n_init=restarts, random_state=seeds["kmeans"]).fit_predict(X),
        "spherical_kmeans": SphericalKMeans(size, restarts, seeds["spherical"]).fit_predict(X),
    }
    others = [Clustering(repeat, name, size, labels) for name, labels in baselines.items()]
    return em, [from_mixture(repeat, "direct", em.mixture_, UnitRows(X)), *others]


def fit_mixture(
    vectors: Path, record: Path, mixture: Path, n_components: int, seed: int, restarts: int, shared_concentration: bool
) -> None:
    """The one fit that `vmflearn cluster` needs for each K."""
    X, start = unit_rows(formats.load(vectors)["vectors"], keep_float32=True), integer_seed(seed, "em", n_components)
    try:
        em = VonMisesFisherMixture(n_components, restarts, start, shared_concentration=shared_concentration).fit(X)
    except ValueError as error:
        raise UserError(f"{error} Lower --max-components (cluster.max_components).") from error
    save_mixture(em.mixture_, mixture)
    formats.save(record, {"penalized_bic": penalized_criterion(em, X)})


def fit_clusterings(
    vectors: Path,
    clusterings: Path,
    mixture: Path,
    n_components: int,
    seed: int,
    restarts: int,
    repeats: int,
    tolerance: float,
    split_merge: bool,
) -> None:
    X = unit_rows(formats.load(vectors)["vectors"], keep_float32=True)
    fits = [
        fit_three_ways(X, n_components, repeat, seed, restarts, tol=tolerance, split_merge=split_merge)
        for repeat in range(repeats)
    ]
    mixtures, found = [em.mixture_ for em, _ in fits], [clustering for _, three in fits for clustering in three]
    save_mixture(mixtures[0], mixture)
    formats.save(
        clusterings,
        {"penalized_bic": penalized_criterion(fits[0][0], X)},
        means=[each.components.means for each in mixtures],
        concentrations=[each.components.concentrations for each in mixtures],
        weights=[each.weights for each in mixtures],
        **as_arrays(found),
    )

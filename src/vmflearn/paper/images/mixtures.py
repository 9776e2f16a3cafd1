"""Figure 8: mixtures that are fitted directly or reduced, beside k-means, and the scores of each for every K."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import logsumexp
from sklearn.cluster import KMeans
from sklearn.metrics import normalized_mutual_info_score

from vmflearn._distribution import VonMisesFisher
from vmflearn._em import VonMisesFisherMixture
from vmflearn._kmeans import SphericalKMeans
from vmflearn._mixture import Mixture, information_criterion, log_joints
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.sphere import row_blocks
from vmflearn._numerics.validation import Floats, Indices, unit_rows
from vmflearn._reduction import reduction_path
from vmflearn.errors import UserError
from vmflearn.sampling import integer_seed
from vmflearn.storage import formats
from vmflearn.storage.distributions import save_mixture
from vmflearn.topics.choice import support_of

SMALLEST_GAP = 1e-9  # Anything less is rounding, of which no share can be closed.

BLOCK_CELLS = 4 * 10**6


@dataclass(frozen=True)
class Method:
    name: str  # in tables
    label: str  # for people
    in_paper: bool = field(default=True, kw_only=True)  # whether it is in Figure 8


@dataclass(frozen=True)
class Reduction(Method):
    """The largest direct fit, reduced by `reduction_path` with these `options`."""

    options: dict[str, Any]


@dataclass(frozen=True)
class Partition(Method):
    """`cluster` takes unit rows, K, the number of starts and a seed from the random `stream`, and fits no density."""

    cluster: Callable[[NDArray[Any], int, int, int], Indices]
    stream: str


def kmeans(X: NDArray[Any], n_clusters: int, restarts: int, seed: int) -> Indices:
    return KMeans(n_clusters, n_init=restarts, random_state=seed).fit_predict(X)


def spherical_kmeans(X: NDArray[Any], n_clusters: int, restarts: int, seed: int) -> Indices:
    return SphericalKMeans(n_clusters, restarts, seed).fit_predict(X)


METHODS = [
    Method("direct", "direct fit"),
    Reduction("greedy", "greedy", {"method": "greedy"}),
    Reduction("single", "single linkage", {"method": "single"}),
    Reduction("kmedoids", "k-medoids", {"method": "kmedoids"}),
    Partition("kmeans", "k-means", kmeans, stream="kmeans"),
    Partition("spherical_kmeans", "spherical k-means", spherical_kmeans, stream="spherical"),
    Reduction("greedy_weighted", "weight-aware", {"weighted": True}, in_paper=False),
    Reduction("greedy_moments", "moment-matched", {"merge": "moments"}, in_paper=False),
    Reduction(
        "greedy_weighted_moments",
        "weight-aware and moment-matched",
        {"weighted": True, "merge": "moments"},
        in_paper=False,
    ),
]

LABELS = {method.name: method.label for method in METHODS}
PAPER_METHODS = [method.name for method in METHODS if method.in_paper]
REDUCTIONS = [method for method in METHODS if isinstance(method, Reduction)]
PARTITIONS = [method for method in METHODS if isinstance(method, Partition)]


@dataclass(frozen=True)
class Clustering:
    repeat: int
    method: str
    n_components: int
    labels: Indices
    bic: float = np.nan
    log_likelihood: float = np.nan


FIELDS = [field.name for field in fields(Clustering)]


def from_mixture(repeat: int, method: str, mixture: Mixture, rows: UnitRows) -> Clustering:
    """Score a mixture as it is: a reduced one is not fitted again."""
    joints = log_joints(mixture, rows.cosines(mixture.components.means).T)
    likelihood = float(logsumexp(joints, axis=1).mean())
    bic = information_criterion("bic", likelihood, len(rows), mixture.n_parameters)
    return Clustering(repeat, method, len(mixture), joints.argmax(axis=1), bic, likelihood)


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


def score(X: NDArray[Any], truth: NDArray[Any] | None, clusterings: Sequence[Clustering]) -> pd.DataFrame:
    """NMI if there are true labels, and the silhouettes of the paper's methods."""
    labelings = np.array([clustering.labels for clustering in clusterings])
    table = pd.DataFrame(map(vars, clusterings)).drop(columns="labels")
    table = table.assign(nmi=np.nan, silhouette=np.nan, classes=0)

    if truth is not None:
        class_names, classes = np.unique(truth, return_inverse=True)
        table["classes"] = len(class_names)
        table["nmi"] = [normalized_mutual_info_score(classes, labels) for labels in labelings]

    in_paper = table["method"].isin(PAPER_METHODS)
    table.loc[in_paper, "silhouette"] = silhouettes(X, labelings[in_paper])
    return table.sort_values(["repeat", "method", "n_components"])


def compare_greedy_variants(scores: pd.DataFrame) -> pd.DataFrame:
    """How far each variant's mean log-likelihood is below the direct fit's, and what it does to NMI."""
    scores = scores[scores["method"].str.match("direct|greedy")].set_index(["method", "n_components", "repeat"])
    likelihood = scores["log_likelihood"].unstack("method")
    nmi = scores["nmi"].unstack("method")
    gaps = likelihood.rsub(likelihood["direct"], axis=0)

    # Against the mean gap, because one repeat's own can be close to zero.
    mean_gap = gaps["greedy"].groupby("n_components").transform("mean")
    gains = gaps.rsub(gaps["greedy"], axis=0)
    closed = gains.div(mean_gap.where(mean_gap > SMALLEST_GAP), axis=0)

    table = pd.DataFrame({"gap": gaps.stack(), "gap_closed": closed.stack(), "nmi": nmi.stack()})
    groups = table.groupby(["method", "n_components"])
    return pd.concat([groups.mean(), groups.std().add_suffix("_sd")], axis=1).reset_index()


def silhouettes(X: NDArray[Any], labelings: Indices) -> Floats:
    """The mean Euclidean silhouette of each row of `labelings`; NaN for one with a single cluster."""
    n_rows = len(X)
    codes = np.array([np.unique(labels, return_inverse=True)[1] for labels in labelings])
    n_clusters = codes.max(axis=1) + 1
    first_cluster = np.cumsum(n_clusters) - n_clusters
    clusters = codes + first_cluster[:, None]  # Every cluster of every labeling has a number of its own.
    sizes = np.bincount(clusters.ravel())
    members = (clusters.ravel(), np.tile(np.arange(n_rows), len(clusters)))
    membership = sparse.csr_array((np.ones(clusters.size, X.dtype), members))  # of shape (clusters, rows)

    X = X - X.mean(axis=0)  # Short vectors lose fewer digits in ‖x‖² + ‖y‖² − 2x·y.
    squares = np.vecdot(X, X)
    totals = np.zeros(len(codes))
    for block in row_blocks(n_rows, n_rows, BLOCK_CELLS):
        # For each cluster and each row of the block, the sum of that row's distances to the cluster's members.
        sums = membership @ _distances(X, squares, block)
        own = clusters[:, block]
        columns = np.arange(sums.shape[1])

        within = sums[own, columns] / np.maximum(sizes[own] - 1, 1)
        sums[own, columns] = np.inf
        between = np.minimum.reduceat(sums / sizes[:, None], first_cluster)
        with np.errstate(invalid="ignore"):
            values = np.nan_to_num((between - within) / np.maximum(between, within))
        totals += np.where(sizes[own] > 1, values, 0).sum(axis=1)
    return np.where(n_clusters > 1, totals / n_rows, np.nan)


def _distances(X: NDArray[Any], squares: NDArray[Any], block: slice) -> NDArray[Any]:
    """From every row to each row of the block."""
    distances = X @ (-2 * X[block].T)
    distances += squares[:, None]
    distances += squares[block]
    np.fill_diagonal(distances[block], 0)
    np.maximum(distances, 0, out=distances)
    return np.sqrt(distances, out=distances)


def load_unit_rows(vectors: Path) -> NDArray[Any]:
    return unit_rows(formats.load(vectors, ["vectors"])["vectors"], keep_float32=True)


def as_arrays(clusterings: Sequence[Clustering]) -> dict[str, Any]:
    arrays = {name: np.array([getattr(clustering, name) for clustering in clusterings]) for name in FIELDS}
    arrays["labels"] = arrays["labels"].astype(np.int32)
    return arrays


def load_clusterings(path: Path) -> list[Clustering]:
    stored = formats.load(path, FIELDS)
    return [Clustering(*values) for values in zip(*(stored[name] for name in FIELDS), strict=True)]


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
    X = load_unit_rows(vectors)
    fits = []
    found = []
    for repeat in range(repeats):
        em, three = fit_three_ways(X, n_components, repeat, seed, restarts, tol=tolerance, split_merge=split_merge)
        fits.append(em)
        found += three

    save_mixture(fits[0].mixture_, mixture)
    formats.save(
        clusterings,
        {"support": support_of(fits[:1], X)[0]},
        means=[em.mixture_.components.means for em in fits],
        concentrations=[em.mixture_.components.concentrations for em in fits],
        weights=[em.mixture_.weights for em in fits],
        **as_arrays(found),
    )


def score_clusterings(vectors: Path, direct: list[Path], mixtures: list[Path], seed: int) -> dict[str, pd.DataFrame]:
    """Reduce the largest `direct` fit to the size of each other, by every method, and score them all.

    Each of `mixtures` is named METHOD_K.npz, and gets that reduction of the first repeat.
    """
    X = load_unit_rows(vectors)
    found = [clustering for path in direct for clustering in load_clusterings(path)]
    sizes = sorted({int(clustering.n_components) for clustering in found})
    files = {file.stem: file for file in mixtures}
    rows = UnitRows(X).cache()
    fits = formats.load(direct[-1])
    for repeat, weights in enumerate(fits["weights"]):
        largest = Mixture(VonMisesFisher(fits["means"][repeat], fits["concentrations"][repeat]), weights)
        for method in REDUCTIONS:
            path = reduction_path(
                largest, sizes=sizes, random_state=integer_seed(seed, "medoids", repeat), **method.options
            )
            for size, mixture in path.items():
                found.append(from_mixture(repeat, method.name, mixture, rows))
                if repeat == 0 and method.in_paper:
                    save_mixture(mixture, files[f"{method.name}_{size}"])

    table = score(X, formats.load(vectors, ["labels"]).arrays.get("labels"), found)
    first = table[(table["repeat"] == 0) & table["method"].isin(PAPER_METHODS)]
    return {
        "image_scores": first[["method", "n_components", "bic", "nmi", "silhouette"]],
        "image_repeats": table,
        "greedy_variants": compare_greedy_variants(table),
    }

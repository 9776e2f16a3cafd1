"""The ways of clustering that are compared. One that is listed here is run and scored for every K."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray
from sklearn.cluster import KMeans

from vmflearn._kmeans import SphericalKMeans
from vmflearn._numerics.validation import Indices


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

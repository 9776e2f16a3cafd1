"""Reducing a mixture to fewer components, without the data."""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from vmflearn._distances import pairwise_distances
from vmflearn._distribution import VonMisesFisher
from vmflearn._greedy import GreedyMerger, merge_components
from vmflearn._mixture import Mixture
from vmflearn._numerics.validation import (
    SEED_LIMIT,
    Floats,
    Indices,
    Seed,
    check_choice,
    check_count,
    check_flag,
    generator,
)

METHODS = ("greedy", "single", "kmedoids")
MEDOID_STARTS = 20


def reduce_mixture(
    m: Mixture,
    n_components: int,
    method: str = "greedy",
    *,
    weighted: bool = False,
    merge: str = "barycenter",
    random_state: Seed = 0,
) -> Mixture:
    """Approximate a mixture by one with fewer components, without the data. The defaults are the paper's.

    Parameters
    ----------
    m : Mixture
        The mixture to reduce, such as an estimator's `mixture_`.
    n_components : int
        The size of the result, from 1 to len(m).
    method : {"greedy", "single", "kmedoids"}, default "greedy"
        "greedy" merges the two components that are closest in WL, again and again. The others group the components
        by single linkage or by k-medoids, and merge each group once.
    weighted : bool, default False
        For "greedy" only. Choose pairs by wᵢwⱼ/(wᵢ + wⱼ) · WL², so that light components are merged first.
    merge : {"barycenter", "moments"}, default "barycenter"
        What a group becomes. Its barycenter is as narrow as its parts. "moments" keeps its expected vector instead,
        so that κ falls if its directions are far apart.
    random_state : int, Generator, RandomState or None, default 0
        Seeds the starts of k-medoids.

    Returns
    -------
    Mixture
        Each of its components has the summed weight of those that were merged into it.

    See Also
    --------
    reduction_path : Reduces to several sizes at once.

    References
    ----------
    You, Shung and Giuffrè (2025). Learning over von Mises–Fisher distributions via a Wasserstein-like geometry.
    arXiv:2504.14164.

    Examples
    --------
    >>> m = vl.Mixture(vl.VonMisesFisher([[1, 0.1], [1, -0.1], [0, 1]], 50), [0.3, 0.3, 0.4])
    >>> vl.reduce_mixture(m, 2).weights
    array([0.6, 0.4])
    """
    path = reduction_path(m, method, [n_components], weighted=weighted, merge=merge, random_state=random_state)
    return path[n_components]


def reduction_path(
    m: Mixture,
    method: str = "greedy",
    sizes: Iterable[int] | None = None,
    *,
    weighted: bool = False,
    merge: str = "barycenter",
    random_state: Seed = 0,
) -> dict[int, Mixture]:
    """Reduce a mixture to each of several sizes, which is faster than reducing it to one at a time.

    Parameters
    ----------
    m : Mixture
        The mixture to reduce.
    method : {"greedy", "single", "kmedoids"}, default "greedy"
        As in `reduce_mixture`.
    sizes : iterable of int, optional
        The sizes wanted. By default, all from len(m) down to 1.
    weighted : bool, default False
        As in `reduce_mixture`.
    merge : {"barycenter", "moments"}, default "barycenter"
        As in `reduce_mixture`.
    random_state : int, Generator, RandomState or None, default 0
        As in `reduce_mixture`.

    Returns
    -------
    dict
        From each size, largest first, to its `Mixture`.

    Examples
    --------
    >>> m = vl.Mixture(vl.VonMisesFisher([[1, 0.1], [1, -0.1], [0, 1]], 50))
    >>> path = vl.reduction_path(m)
    >>> list(path), path[2]
    ([3, 2, 1], <Mixture: 2 components in dimension 2>)
    """
    if not isinstance(m, Mixture):
        raise TypeError(f"m must be a Mixture, such as an estimator's mixture_, not {type(m).__name__}.")
    check_choice(method, "method", METHODS)
    check_choice(merge, "merge", ("barycenter", "moments"))
    if check_flag(weighted, "weighted") and method != "greedy":
        raise ValueError(f"weighted=True needs method='greedy': {method!r} groups components by distance alone.")
    if sizes is None:
        sizes = range(1, len(m) + 1)
    sizes = sorted({check_count(size, "n_components", most=len(m)) for size in sizes}, reverse=True)

    if method == "greedy":
        return dict(zip(sizes, GreedyMerger(m, weighted, merge).reduce(sizes), strict=True))

    distances = pairwise_distances(m.components)
    if method == "single":
        partitions = _single_linkage(distances, sizes)
    else:
        # One seed for every size, so that a size's result does not depend on the others asked for.
        seed = int(generator(random_state).integers(SEED_LIMIT))
        partitions = (_k_medoids(distances, size, seed) for size in sizes)
    return dict(zip(sizes, _merge_groups(m, partitions, merge), strict=True))


def _single_linkage(distances: Floats, sizes: list[int]) -> Iterator[Indices]:
    # Replaying the merges gives exactly the size asked for, where cutting at a height fails on ties.
    n_components = len(distances)
    merges = linkage(squareform(distances), "single")[:, :2] if n_components > 1 else np.empty((0, 2))

    labels = np.arange(n_components)
    n_merged = 0
    for size in sizes:
        for step in range(n_merged, n_components - size):
            # SciPy numbers the group that a step makes after the components.
            labels = np.where(np.isin(labels, merges[step]), n_components + step, labels)
        n_merged = n_components - size
        yield labels


def _k_medoids(distances: Floats, n_groups: int, seed: int) -> Indices:
    import kmedoids

    rng = np.random.default_rng(seed)
    starts = (rng.choice(len(distances), n_groups, replace=False) for _ in range(MEDOID_STARTS))
    runs = (kmedoids.fasterpam(distances, start, n_cpu=1) for start in starts)
    # Rounding keeps the choice between equally good runs from hanging on the last bit.
    best = min(runs, key=lambda run: np.float32(run.loss))

    medoids = np.sort(best.medoids).astype(np.intp)
    labels = distances[:, medoids].argmin(axis=1)
    labels[medoids] = np.arange(n_groups)  # Identical medoids must each keep a group.
    return labels


def _merge_groups(m: Mixture, partitions: Iterable[Indices], merge: str) -> Iterator[Mixture]:
    @cache  # Most groups are the same from one size to the next.
    def merged(*members: int) -> tuple[Floats, float, float]:
        index = list(members)
        weights = m.weights[index]
        mean, kappa = merge_components(m.components.means[index], m.components.concentrations[index], weights, merge)
        return mean, kappa, weights.sum()

    for labels in partitions:
        # The groups come in the order of their first members.
        components = [merged(*np.flatnonzero(labels == label)) for label in dict.fromkeys(labels)]
        means, concentrations, weights = zip(*components, strict=True)
        yield Mixture(VonMisesFisher(means, concentrations), weights)

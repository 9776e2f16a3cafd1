"""Centres and paths in the WL geometry: the product of the sphere and the half-line of κ^−½."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from vmflearn._distribution import VonMisesFisher, check_batch, spreads
from vmflearn._numerics.sphere import angles, directions, exp_map, log_map
from vmflearn._numerics.validation import Floats, check_weights

STEP = 0.25  # the paper's
TOLERANCE = 1e-12
MAX_STEPS = 5000

# Where there may be several minima, more descents start beside the heaviest points.
EXTRA_STARTS = 32
START_NOISE = 0.1  # about the distance of such a start from its point
ANGLE_MARGIN = 1e-9  # Points on the edge of the region with one minimum must count as outside it, despite rounding.
EQUAL_COSTS = 1e-12  # Of minima whose costs are this close, the first is taken, so that rounding does not choose.


def barycenter(p: VonMisesFisher, weights: ArrayLike | None = None) -> VonMisesFisher:
    """Find the distribution with the least weighted sum of squared WL distances to a batch.

    Parameters
    ----------
    p : VonMisesFisher
        A batch of n, each with κ > 0.
    weights : array of shape (n,), optional
        Numbers that are not negative. They are equal by default.

    Returns
    -------
    VonMisesFisher
        A batch of one.

    See Also
    --------
    geometric_median : A centre that resists outliers.

    Notes
    -----
    Its 1/√κ is the weighted mean of theirs, and its direction is the Fréchet mean of theirs. That is unique if the
    directions share an open hemisphere. Otherwise the best result from a fixed set of starts is returned.

    References
    ----------
    You, Shung and Giuffrè (2025). Learning over von Mises–Fisher distributions via a Wasserstein-like geometry.
    arXiv:2504.14164.

    Examples
    --------
    >>> centre = vl.barycenter(vl.VonMisesFisher([[1, 0], [0, 1]], [1, 9]))
    >>> centre.means.round(4), centre.concentrations.round(4)
    (array([[0.7071, 0.7071]]), array([2.25]))
    """
    p, shares = _with_weight(p, weights)
    return VonMisesFisher(frechet_mean(p.means, shares), (shares @ spreads(p)) ** -2)


def geometric_median(p: VonMisesFisher, weights: ArrayLike | None = None) -> VonMisesFisher:
    """Find the distribution with the least weighted sum of WL distances to a batch, which resists outliers.

    Parameters
    ----------
    p : VonMisesFisher
        A batch of n, each with κ > 0.
    weights : array of shape (n,), optional
        Numbers that are not negative. They are equal by default.

    Returns
    -------
    VonMisesFisher
        A batch of one.

    See Also
    --------
    barycenter : The centre for squared distances.

    References
    ----------
    Vardi and Zhang (2000). The multivariate L1-median and associated data depth. Proceedings of the National Academy
    of Sciences 97, 1423–1426.

    Examples
    --------
    >>> p = vl.VonMisesFisher([[1, 0], [1, 0], [0, 1]], [10, 10, 1])
    >>> median = vl.geometric_median(p)
    >>> median.means.round(4), median.concentrations.round(4)
    (array([[1., 0.]]), array([10.]))
    """
    p, shares = _with_weight(p, weights)
    scale = np.sqrt(p.dim - 1)
    heights = scale * spreads(p)

    # A point is a direction followed by a height, in which coordinates WL is the hypotenuse of angle and rise.
    def distances(point: Floats) -> Floats:
        return np.hypot(angles(point[None, :-1], p.means)[0], heights - point[-1])

    def cost(point: Floats) -> float:
        return float(shares @ distances(point))

    def descend(mean: Floats) -> Floats:
        point = _weiszfeld(np.append(mean, shares @ heights), p.means, heights, shares)
        # Weiszfeld's iteration converges very slowly to a median that is one of the inputs, so the nearest is tried.
        nearest = np.argmin(distances(point))
        return min(np.append(p.means[nearest], heights[nearest]), point, key=cost)

    best = _best_descent(descend, cost, p.means, shares, unique_within=np.pi / 4)
    return VonMisesFisher(best[:-1], (best[-1] / scale) ** -2)


def interpolate_wl(p: VonMisesFisher, q: VonMisesFisher, t: ArrayLike) -> VonMisesFisher:
    """Follow the shortest path in WL between two distributions.

    The mean direction moves along a great circle, and 1/√κ changes linearly. Between opposite directions, the path
    bends towards the first axis that is least aligned with the direction of `p`.

    Parameters
    ----------
    p, q : VonMisesFisher
        The start and the end, each a batch of one.
    t : float or array of shape (n,)
        Positions along the path, from 0 to 1.

    Returns
    -------
    VonMisesFisher
        A batch of n, with one distribution for each `t`.

    See Also
    --------
    interpolate_l2 : The path along which one mode fades as the other grows.

    References
    ----------
    You, Shung and Giuffrè (2025). Learning over von Mises–Fisher distributions via a Wasserstein-like geometry.
    arXiv:2504.14164.

    Examples
    --------
    >>> p = vl.VonMisesFisher([[1, 0], [0, 1]], [1, 9])
    >>> vl.interpolate_wl(p[0], p[1], [0, 0.5, 1]).concentrations.round(4)
    array([1.  , 2.25, 9.  ])
    """
    times = check_path(p, q, t)
    means = exp_map(p.means[0], times[:, None] * log_map(p.means[0], q.means))
    path_spreads = (1 - times) * spreads(p) + times * spreads(q)
    return VonMisesFisher(means, path_spreads**-2)


def check_path(p: VonMisesFisher, q: VonMisesFisher, t: ArrayLike) -> Floats:
    check_batch(p, "p")
    check_batch(q, "q", like=p)
    if len(p) != 1 or len(q) != 1:
        raise ValueError(f"A path joins two batches of one, not of {len(p)} and {len(q)}.")
    times = np.atleast_1d(np.asarray(t, dtype=float))
    if times.ndim != 1 or not np.all((times >= 0) & (times <= 1)):
        raise ValueError("t must be a number or a list of numbers from 0 to 1.")
    return times


def frechet_mean(points: Floats, shares: Floats) -> Floats:
    """The direction with the least weighted sum of squared angles to the points."""
    if len(points) <= 2:  # It lies on the arc between them.
        return exp_map(points[0], shares[-1] * log_map(points[0], points[-1:])[0])

    def descend(mean: Floats) -> Floats:
        for _ in range(MAX_STEPS):
            move = 2 * STEP * shares @ log_map(mean, points)
            mean = exp_map(mean, move)
            if np.linalg.norm(move) < TOLERANCE:
                break
        return mean

    def cost(mean: Floats) -> float:
        return float(shares @ angles(mean[None], points)[0] ** 2)

    return _best_descent(descend, cost, points, shares, unique_within=np.pi / 2)


def _with_weight(p: VonMisesFisher, weights: ArrayLike | None) -> tuple[VonMisesFisher, Floats]:
    check_batch(p, "p")
    shares = check_weights(weights, len(p))
    spreads(p)  # This refuses κ = 0 before any row is dropped, so that the error names the right position.
    return p[shares > 0], shares[shares > 0]


def _best_descent(
    descend: Callable[[Floats], Floats],
    cost: Callable[[Floats], float],
    points: Floats,
    shares: Floats,
    unique_within: float,
) -> Floats:
    """Minimise `cost` from the normalised average. If there may be several minima, try more starts."""
    dim = points.shape[1]
    average_direction = directions((shares @ points)[None])[0][0]
    first = descend(average_direction)
    if angles(first[None, :dim], points).max() < unique_within - ANGLE_MARGIN:
        return first

    # The starts must leave the span of the points: three points around an equator have their mean at a pole.
    heaviest = np.argsort(-shares, kind="stable")[:EXTRA_STARTS]
    noise = np.random.default_rng(0).standard_normal((len(heaviest), dim)) * START_NOISE / np.sqrt(dim)
    starts = directions(points[heaviest] + noise)[0]

    minima = [first] + [descend(start) for start in starts]
    costs = np.array([cost(minimum) for minimum in minima])
    return minima[np.argmax(costs <= costs.min() + EQUAL_COSTS)]


def _weiszfeld(start: Floats, points: Floats, heights: Floats, shares: Floats) -> Floats:
    """Weiszfeld's iteration, with the correction of Vardi and Zhang (2000), which lets it leave an input point."""
    mean = start[:-1]
    height = start[-1]
    for _ in range(MAX_STEPS):
        offsets = np.column_stack([log_map(mean, points), heights - height])
        distances = np.linalg.norm(offsets, axis=1)
        away = distances > TOLERANCE
        inverse_distances = shares[away] / distances[away]
        descent = inverse_distances @ offsets[away]

        slope = np.linalg.norm(descent)
        weight_here = shares[~away].sum()
        if slope <= weight_here + TOLERANCE:
            break

        move = descent / inverse_distances.sum() * (1 - weight_here / slope)
        mean = exp_map(mean, move[:-1])
        height = height + move[-1]
        if np.linalg.norm(move) < TOLERANCE:
            break
    return np.append(mean, height)

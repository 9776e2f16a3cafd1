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
EXTRA_STARTS = 32


def barycenter(p: VonMisesFisher, weights: ArrayLike | None = None) -> VonMisesFisher:
    """The distribution with the least weighted sum of squared WL distances to `p`, as a batch of one.

    κ is (Σ wᵢ κᵢ^−½)^−2, and μ is the Fréchet mean. That is unique if the directions share an open
    hemisphere; otherwise it is the best of a fixed set of starts. Between two opposite directions, the
    path bends towards the first axis that is least aligned with the first direction.
    """
    p, shares = _with_weight(p, weights)
    return VonMisesFisher(frechet_mean(p.means, shares), (shares @ spreads(p)) ** -2)


def geometric_median(p: VonMisesFisher, weights: ArrayLike | None = None) -> VonMisesFisher:
    """The distribution with the least weighted sum of WL distances to `p`: a centre that resists outliers."""
    p, shares = _with_weight(p, weights)
    scale = np.sqrt(p.dim - 1)
    heights = scale * spreads(p)

    def cost(point: Floats) -> float:
        return float(shares @ np.hypot(angles(point[None, :-1], p.means)[0], heights - point[-1]))

    def descend(mean: Floats) -> Floats:
        point = _weiszfeld(np.append(mean, shares @ heights), p.means, heights, shares)
        # Weiszfeld's iteration only creeps towards a median that is one of the inputs.
        nearest = np.argmin(np.hypot(angles(point[None, :-1], p.means)[0], heights - point[-1]))
        return min(np.append(p.means[nearest], heights[nearest]), point, key=cost)

    best = _best_descent(descend, cost, p.means, shares, unique_within=np.pi / 4)
    return VonMisesFisher(best[:-1], (best[-1] / scale) ** -2)


def interpolate_wl(p: VonMisesFisher, q: VonMisesFisher, t: ArrayLike) -> VonMisesFisher:
    """The WL geodesic from `p` to `q`, both batches of one, at each `t` from 0 to 1."""
    times = check_path(p, q, t)
    means = exp_map(p.means[0], times[:, None] * log_map(p.means[0], q.means))
    return VonMisesFisher(means, ((1 - times) * spreads(p) + times * spreads(q)) ** -2)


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
    if len(points) <= 2:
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
    spreads(p)  # Refuses κ = 0 while its position is still the caller's.
    return p[shares > 0], shares[shares > 0]


def _best_descent(
    descend: Callable[[Floats], Floats],
    cost: Callable[[Floats], float],
    points: Floats,
    shares: Floats,
    unique_within: float,
) -> Floats:
    """Descend from the normalised average and, where that may not find the best, from more starts."""
    dim = points.shape[1]
    first = descend(directions((shares @ points)[None])[0][0])
    if angles(first[None, :dim], points).max() < unique_within - 1e-9:
        return first
    # A nudge off the span of the points matters: three around an equator have their mean at a pole.
    heaviest = np.argsort(-shares, kind="stable")[:EXTRA_STARTS]
    nudges = np.random.default_rng(0).standard_normal((len(heaviest), dim)) * 0.1 / np.sqrt(dim)
    found = [first, *map(descend, directions(points[heaviest] + nudges)[0])]
    costs = np.array([cost(candidate) for candidate in found])
    return found[np.argmax(costs <= costs.min() + 1e-12)]


def _weiszfeld(start: Floats, points: Floats, heights: Floats, shares: Floats) -> Floats:
    """With the correction of Vardi and Zhang (2000), which lets an iterate leave an input point."""
    mean, height = start[:-1], start[-1]
    for _ in range(MAX_STEPS):
        offsets = np.column_stack([log_map(mean, points), heights - height])
        distances = np.linalg.norm(offsets, axis=1)
        away = distances > TOLERANCE
        pulls = shares[away] / distances[away]
        force = pulls @ offsets[away]
        strength, anchor = np.linalg.norm(force), shares[~away].sum()
        if strength <= anchor + TOLERANCE:
            break
        move = force / pulls.sum() * (1 - anchor / strength)
        mean, height = exp_map(mean, move[:-1]), height + move[-1]
        if np.linalg.norm(move) < TOLERANCE:
            break
    return np.append(mean, height)

"""The distances of Figure 3, as the paper's text has them and as the authors' notebook computes them."""

import numpy as np
from numpy.typing import NDArray

from vmflearn._distances import pairwise_distances
from vmflearn._distribution import VonMisesFisher, spreads
from vmflearn._l2 import Overlaps, monte_carlo_overlaps
from vmflearn._numerics.special import log_peak
from vmflearn._numerics.sphere import versines
from vmflearn._numerics.validation import Floats
from vmflearn.studies.simulations.circle import angles_of

NOTEBOOK_POINTS = 100
PAIRS_IN_CACHE = 50  # Pairs are taken in blocks, so that their points stay in the processor's cache.


def variants(p: VonMisesFisher, notebook: VonMisesFisher, points: int, rng: np.random.Generator) -> dict[str, Floats]:
    """`notebook` has the notebook's concentrations. "scaled" densities are e^κ too large, as they are there."""
    kappa = p.concentrations
    shared = monte_carlo_overlaps(p, p, n_samples=points, random_state=rng)
    scaled = Overlaps(shared.left + 2 * kappa, shared.right + 2 * kappa, shared.cross + kappa + kappa[:, None])
    fresh, scaled_fresh = _l2_from_fresh_points(p, points, rng)
    _, as_in_notebook = _l2_from_fresh_points(notebook, NOTEBOOK_POINTS, rng)

    matrices = {
        "wl": pairwise_distances(p),
        "wl_chord": _wl_with_chords(p),
        "wl_notebook": _wl_with_chords(notebook),
        "l2_mc": fresh,
        "l2_mc_shared": shared.distances(log=False),
        "l2_mc_scaled": scaled.distances(log=False),
        "l2_mc_scaled_fresh": scaled_fresh,
        "l2_notebook": as_in_notebook,
    }
    return {name: np.triu(matrix, 1) + np.triu(matrix, 1).T for name, matrix in matrices.items()}


def _wl_with_chords(p: VonMisesFisher) -> Floats:
    return np.sqrt(2 * versines(p.means, p.means) + (spreads(p)[:, None] - spreads(p)) ** 2)


def _l2_from_fresh_points(p: VonMisesFisher, points: int, rng: np.random.Generator) -> Floats:
    """Above the diagonal, with new uniform points for each pair: for correct densities, and for scaled ones."""
    # float32 is three times as fast, and its error is far below that of sampling.
    columns = angles_of(p.means), p.concentrations, log_peak(p.concentrations, 2), np.exp(p.concentrations)
    means, kappa, peaks, scales = np.array(columns, np.float32)[..., None]

    def density(rows: int | slice, angles: NDArray[np.float32]) -> NDArray[np.float32]:
        values = angles - means[rows]
        np.cos(values, out=values)
        values *= kappa[rows]
        values += peaks[rows] - kappa[rows]
        return np.exp(values, out=values)

    squares = np.zeros((2, len(p), len(p)))
    for row in range(len(p) - 1):
        for first in range(row + 1, len(p), PAIRS_IN_CACHE):
            later = slice(first, first + PAIRS_IN_CACHE)
            angles = _uniform_angles(len(means[later]) * points, rng).reshape(-1, points)
            f = density(row, angles)
            g = density(later, angles)
            gaps = np.subtract(f, g, out=angles)
            squares[0, row, later] = np.vecdot(gaps, gaps)

            # With scales a and b, (a f − b g)² = a² (f − g b / a)².
            g *= scales[later] / scales[row]
            f -= g
            squares[1, row, later] = np.vecdot(f, f) * scales[row] ** 2
    return np.sqrt(2 * np.pi * squares / points)


def _uniform_angles(count: int, rng: np.random.Generator) -> NDArray[np.float32]:
    """From 24 bits each, as `rng.random` would make them, in half its time."""
    bits = rng.bit_generator.random_raw((count + 1) // 2).view(np.uint32)[:count]
    bits >>= 8
    angles = bits.view(np.int32).astype(np.float32)
    angles *= 2 * np.pi / 2**24
    return angles

"""Figures 2 and 3: four types of distribution, and whether MDS keeps them apart."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import silhouette_score

from vmflearn._distances import pairwise_distances
from vmflearn._distribution import VonMisesFisher, spreads
from vmflearn._l2 import Overlaps, monte_carlo_overlaps
from vmflearn._numerics.special import log_peak
from vmflearn._numerics.sphere import versines
from vmflearn._numerics.validation import Floats
from vmflearn.paper.projection import classical_mds, stress_mds
from vmflearn.paper.simulations.circle import angles_of, grid, points_at, von_mises
from vmflearn.sampling import integer_seed, stream

# The ranges from which angles and concentrations are drawn uniformly.
DIRECTIONS = {"north": (15 * np.pi / 8, 17 * np.pi / 8), "south": (7 * np.pi / 8, 9 * np.pi / 8)}
CONCENTRATIONS = {"high": (9.9, 10.1), "low": (0.9, 1.1)}
NOTEBOOK_CONCENTRATIONS = {"high": (4.5, 5.5), "low": (0.5, 1.5)}

AS_IN_PAPER = ["wl", "l2_mc"]
MAPPED = ["wl", "wl_notebook", "l2_mc", "l2_notebook"]  # the distances that are also placed by stress
TYPES = [f"{direction}-{level}" for direction in DIRECTIONS for level in CONCENTRATIONS]

NOTEBOOK_POINTS = 100
PAIRS_IN_CACHE = 50  # Pairs are taken in blocks, so that their points stay in the processor's cache.


@dataclass(frozen=True)
class TypeSettings:
    per_type: int
    monte_carlo_points: int


class FourTypes:
    """One random draw of the distributions, with their distance matrices: if `varied`, also under other readings."""

    def __init__(self, seed: int, draw: int, settings: TypeSettings, varied: bool = True) -> None:
        self.draw = draw
        self.mapped = MAPPED if varied else []
        self.seed = integer_seed(seed, "stress", draw)
        self.types = np.repeat(TYPES, settings.per_type)

        rng = stream(seed, "four types", draw)
        self.batch = _draw(CONCENTRATIONS, settings.per_type, rng)
        notebook_batch = _draw(NOTEBOOK_CONCENTRATIONS, settings.per_type, rng)
        self.distances = variants(self.batch, notebook_batch, settings.monte_carlo_points, rng)
        if not varied:
            self.distances = {name: self.distances[name] for name in AS_IN_PAPER}

    def examples(self, count: int = 10) -> pd.DataFrame:
        angles = grid(96)
        tables = []
        for name in TYPES:
            values = np.exp(self.batch[self.types == name][:count].logpdf(points_at(angles)))
            columns = {f"density_{number}": column for number, column in enumerate(values.T, 1)}
            tables.append(pd.DataFrame({"type": name, "angle": angles, **columns}))
        return pd.concat(tables).round(5)

    def parameters(self) -> pd.DataFrame:
        columns = {"angle": angles_of(self.batch.means), "concentration": self.batch.concentrations}
        return pd.DataFrame({"type": self.types, **columns})

    def embed(self) -> pd.DataFrame:
        tables = []
        for distance, matrix in self.distances.items():
            maps = {"classical": classical_mds(matrix)}
            if distance in self.mapped:
                maps["stress"] = stress_mds(matrix, maps["classical"], self.seed)
            for scaling, points in maps.items():
                x, y = points.T
                tables.append(pd.DataFrame({"distance": distance, "mds": scaling, "type": self.types, "x": x, "y": y}))
        return pd.concat(tables)

    def separation(self) -> pd.DataFrame:
        """Silhouettes of all four types and of the two low ones, in each embedding and each matrix."""
        low = np.char.endswith(self.types, "low")
        rows = []
        for (distance, scaling), part in self.embed().groupby(["distance", "mds"], sort=False):
            xy = part[["x", "y"]].to_numpy()
            silhouette = silhouette_score(xy, self.types)
            low_silhouette = silhouette_score(xy[low], self.types[low])
            centres = {name: xy[self.types == name].mean(axis=0) for name in TYPES}
            low_gap = math.dist(centres["north-low"], centres["south-low"])
            high_gap = math.dist(centres["north-high"], centres["south-high"])
            rows.append((self.draw, distance, scaling, silhouette, low_silhouette, low_gap / high_gap))

        for distance, matrix in self.distances.items():
            silhouette = silhouette_score(matrix, self.types, metric="precomputed")
            low_silhouette = silhouette_score(matrix[low][:, low], self.types[low], metric="precomputed")
            rows.append((self.draw, distance, "none", silhouette, low_silhouette, np.nan))
        return pd.DataFrame(rows, columns=["draw", "distance", "mds", "silhouette", "low_silhouette", "gap_ratio"])


def _draw(concentrations: dict[str, tuple[float, float]], per_type: int, rng: np.random.Generator) -> VonMisesFisher:
    return VonMisesFisher.concatenate(
        von_mises(rng.uniform(*angles, per_type), rng.uniform(*kappas, per_type))
        for angles in DIRECTIONS.values()
        for kappas in concentrations.values()
    )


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

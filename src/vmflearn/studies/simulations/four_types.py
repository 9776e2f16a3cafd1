"""Figures 2 and 3: four types of distribution, and whether MDS keeps them apart."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import silhouette_score

from vmflearn._distances import pairwise_distances
from vmflearn._distribution import VonMisesFisher, spreads
from vmflearn._l2 import Overlaps, monte_carlo_overlaps
from vmflearn._numerics.sphere import versines
from vmflearn._numerics.validation import Floats
from vmflearn.storage.tables import write_table
from vmflearn.studies.common.sampling import integer_seed, stream
from vmflearn.studies.common.scaling import classical_mds, stress_mds
from vmflearn.studies.simulations.circle import angles_of, grid, points_at, von_mises

DIRECTIONS = {"north": (15 * np.pi / 8, 17 * np.pi / 8), "south": (7 * np.pi / 8, 9 * np.pi / 8)}
CONCENTRATIONS = {"high": (9.9, 10.1), "low": (0.9, 1.1)}
TYPES = [f"{direction}-{level}" for direction in DIRECTIONS for level in CONCENTRATIONS]


class FourTypes:
    """One random draw of the distributions, with their distance matrices."""

    def __init__(self, seed: int, draw: int, per_type: int, monte_carlo_points: int) -> None:
        rng = stream(seed, "four types", draw)
        self.draw, self.seed = draw, integer_seed(seed, "stress", draw)
        self.types = np.repeat(TYPES, per_type)
        self.batch = VonMisesFisher.concatenate(
            von_mises(rng.uniform(*angles, per_type), rng.uniform(*kappas, per_type))
            for angles in DIRECTIONS.values()
            for kappas in CONCENTRATIONS.values()
        )
        overlaps = monte_carlo_overlaps(self.batch, self.batch, n_samples=monte_carlo_points, random_state=rng)
        self.distances = _distance_variants(self.batch, overlaps)

    def examples(self, count: int = 10) -> pd.DataFrame:
        angles, tables = grid(96), []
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
            classical = classical_mds(matrix)
            for scaling, points in {
                "classical": classical,
                "stress": stress_mds(matrix, classical, self.seed),
            }.items():
                x, y = points.T
                tables.append(pd.DataFrame({"distance": distance, "mds": scaling, "type": self.types, "x": x, "y": y}))
        return pd.concat(tables)

    def separation(self) -> pd.DataFrame:
        """Silhouettes of all four types and of the two low ones, in each embedding and each matrix."""
        low, rows = np.char.endswith(self.types, "low"), []
        for (distance, scaling), part in self.embed().groupby(["distance", "mds"], sort=False):
            xy = part[["x", "y"]].to_numpy()
            centres = [xy[self.types == name].mean(axis=0) for name in TYPES]
            gap_ratio = math.dist(centres[1], centres[3]) / math.dist(centres[0], centres[2])
            scores = silhouette_score(xy, self.types), silhouette_score(xy[low], self.types[low])
            rows.append((self.draw, distance, scaling, *scores, gap_ratio))
        for distance, matrix in self.distances.items():
            whole = silhouette_score(matrix, self.types, metric="precomputed")
            lows = silhouette_score(matrix[low][:, low], self.types[low], metric="precomputed")
            rows.append((self.draw, distance, "none", whole, lows, np.nan))
        return pd.DataFrame(rows, columns=["draw", "distance", "mds", "silhouette", "low_silhouette", "gap_ratio"])


def _distance_variants(p: VonMisesFisher, overlaps: Overlaps) -> dict[str, Floats]:
    """The paper's two distances, and the two that the authors' notebook computes in their place."""
    kappa = p.concentrations
    scaled = Overlaps(overlaps.left + 2 * kappa, overlaps.right + 2 * kappa, overlaps.cross + kappa + kappa[:, None])
    variants = {
        "wl": pairwise_distances(p),
        "wl_chord": np.sqrt(2 * versines(p.means, p.means) + (spreads(p)[:, None] - spreads(p)) ** 2),
        "l2_mc": overlaps.distances(log=False),
        "l2_mc_scaled": scaled.distances(log=False),
    }
    return {name: np.triu(matrix, 1) + np.triu(matrix, 1).T for name, matrix in variants.items()}


def simulate_types(
    type_densities: Path, type_parameters: Path, type_embeddings: Path, seed: int, types: dict[str, int]
) -> None:
    first = FourTypes(seed, 0, **types)
    write_table(type_densities, first.examples())
    write_table(type_parameters, first.parameters())
    write_table(type_embeddings, first.embed())

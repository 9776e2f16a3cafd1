"""Figures 2 and 3: four types of distribution, and whether MDS keeps them apart."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import silhouette_score

from vmflearn._distribution import VonMisesFisher
from vmflearn.storage.tables import write_table
from vmflearn.studies.common.scaling import classical_mds, stress_mds
from vmflearn.studies.simulations.circle import angles_of, grid, points_at, von_mises
from vmflearn.studies.simulations.type_distances import variants
from vmflearn.tasks.common.sampling import integer_seed, stream

DIRECTIONS = {"north": (15 * np.pi / 8, 17 * np.pi / 8), "south": (7 * np.pi / 8, 9 * np.pi / 8)}
CONCENTRATIONS = {"high": (9.9, 10.1), "low": (0.9, 1.1)}
NOTEBOOK_CONCENTRATIONS = {"high": (4.5, 5.5), "low": (0.5, 1.5)}
MAPPED = ["wl", "wl_notebook", "l2_mc", "l2_notebook"]  # the distances that are also placed by stress
TYPES = [f"{direction}-{level}" for direction in DIRECTIONS for level in CONCENTRATIONS]


class FourTypes:
    """One random draw of the distributions, with their distance matrices."""

    def __init__(self, seed: int, draw: int, per_type: int, monte_carlo_points: int) -> None:
        rng = stream(seed, "four types", draw)
        self.draw, self.seed = draw, integer_seed(seed, "stress", draw)
        self.types = np.repeat(TYPES, per_type)
        self.batch, notebook = (_draw(ranges, per_type, rng) for ranges in (CONCENTRATIONS, NOTEBOOK_CONCENTRATIONS))
        self.distances = variants(self.batch, notebook, monte_carlo_points, rng)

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
            maps = {"classical": classical_mds(matrix)}
            if distance in MAPPED:
                maps["stress"] = stress_mds(matrix, maps["classical"], self.seed)
            for scaling, points in maps.items():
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


def _draw(concentrations: dict[str, tuple[float, float]], per_type: int, rng: np.random.Generator) -> VonMisesFisher:
    return VonMisesFisher.concatenate(
        von_mises(rng.uniform(*angles, per_type), rng.uniform(*kappas, per_type))
        for angles in DIRECTIONS.values()
        for kappas in concentrations.values()
    )


def simulate_types(
    type_densities: Path, type_parameters: Path, type_embeddings: Path, seed: int, types: dict[str, int]
) -> None:
    first = FourTypes(seed, 0, **types)
    write_table(type_densities, first.examples())
    write_table(type_parameters, first.parameters())
    write_table(type_embeddings, first.embed().query("distance in @MAPPED"))

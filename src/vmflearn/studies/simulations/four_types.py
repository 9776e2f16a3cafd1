"""Figures 2 and 3: four types of distribution, and whether MDS keeps them apart."""

import math
from dataclasses import dataclass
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

# The ranges from which angles and concentrations are drawn uniformly.
DIRECTIONS = {"north": (15 * np.pi / 8, 17 * np.pi / 8), "south": (7 * np.pi / 8, 9 * np.pi / 8)}
CONCENTRATIONS = {"high": (9.9, 10.1), "low": (0.9, 1.1)}
NOTEBOOK_CONCENTRATIONS = {"high": (4.5, 5.5), "low": (0.5, 1.5)}

MAPPED = ["wl", "wl_notebook", "l2_mc", "l2_notebook"]  # the distances that are also placed by stress
TYPES = [f"{direction}-{level}" for direction in DIRECTIONS for level in CONCENTRATIONS]


@dataclass(frozen=True)
class TypeSettings:
    per_type: int
    monte_carlo_points: int


class FourTypes:
    """One random draw of the distributions, with their distance matrices."""

    def __init__(self, seed: int, draw: int, settings: TypeSettings) -> None:
        self.draw = draw
        self.seed = integer_seed(seed, "stress", draw)
        self.types = np.repeat(TYPES, settings.per_type)

        rng = stream(seed, "four types", draw)
        self.batch = _draw(CONCENTRATIONS, settings.per_type, rng)
        notebook_batch = _draw(NOTEBOOK_CONCENTRATIONS, settings.per_type, rng)
        self.distances = variants(self.batch, notebook_batch, settings.monte_carlo_points, rng)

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
            if distance in MAPPED:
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


def simulate_types(
    type_densities: Path, type_parameters: Path, type_embeddings: Path, seed: int, types: TypeSettings
) -> None:
    first_draw = FourTypes(seed, 0, types)
    write_table(type_densities, first_draw.examples())
    write_table(type_parameters, first_draw.parameters())
    write_table(type_embeddings, first_draw.embed().query("distance in @MAPPED"))

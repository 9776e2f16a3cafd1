"""The three reductions and the variants of greedy merging, all from the largest direct fit."""

from pathlib import Path
from typing import Any

from vmflearn._distribution import VonMisesFisher
from vmflearn._mixture import Mixture
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.validation import unit_rows
from vmflearn._reduction import METHODS, reduction_path
from vmflearn.storage import formats
from vmflearn.storage.distributions import save_mixture
from vmflearn.tasks.clustering.clusterings import as_arrays, from_mixture
from vmflearn.tasks.common.sampling import integer_seed

REDUCTIONS: dict[str, dict[str, Any]] = {method: {"method": method} for method in METHODS} | {
    "greedy_weighted": {"weighted": True},
    "greedy_moments": {"merge": "moments"},
    "greedy_weighted_moments": {"weighted": True, "merge": "moments"},
}


def reduce_every_way(largest: Mixture, sizes: list[int], seed: int) -> dict[str, dict[int, Mixture]]:
    return {name: reduction_path(largest, sizes=sizes, random_state=seed, **how) for name, how in REDUCTIONS.items()}


def reduce_mixtures(
    vectors: Path, largest: Path, clusterings: Path, mixtures: list[Path], seed: int, sizes: list[int]
) -> None:
    rows = UnitRows(unit_rows(formats.load(vectors)["vectors"], keep_float32=True)).cache()
    fits, found = formats.load(largest), []
    for repeat, weights in enumerate(fits["weights"]):
        fitted = Mixture(VonMisesFisher(fits["means"][repeat], fits["concentrations"][repeat]), weights)
        paths = reduce_every_way(fitted, sizes, integer_seed(seed, "medoids", repeat))
        for name, path in paths.items():
            found += [from_mixture(repeat, name, mixture, rows) for mixture in path.values()]
        for file in mixtures if repeat == 0 else []:
            method, _, size = file.stem.rpartition("_")
            save_mixture(paths[method][int(size)], file)
    formats.save(clusterings, **as_arrays(found))

from pathlib import Path
from typing import Any

from vmflearn._distribution import VonMisesFisher
from vmflearn._mixture import Mixture
from vmflearn._numerics.validation import unit_rows
from vmflearn._reduction import METHODS, reduction_path
from vmflearn.storage import formats
from vmflearn.storage.distributions import save_mixture
from vmflearn.studies.common.sampling import integer_seed
from vmflearn.studies.images.clusterings import as_arrays, from_mixture

REDUCTIONS: dict[str, dict[str, Any]] = {method: {"method": method} for method in METHODS} | {
    "greedy_weighted": {"weighted": True},
    "greedy_moments": {"merge": "moments"},
    "greedy_weighted_moments": {"weighted": True, "merge": "moments"},
}


def run(vectors: Path, largest: Path, clusterings: Path, mixtures: list[Path], seed: int, sizes: list[int]) -> None:
    X, fits = unit_rows(formats.load(vectors)["vectors"], keep_float32=True), formats.load(largest)
    wanted, found = {path.stem: path for path in mixtures}, []
    for repeat, weights in enumerate(fits["weights"]):
        reference = Mixture(VonMisesFisher(fits["means"][repeat], fits["concentrations"][repeat]), weights)
        for name, options in REDUCTIONS.items():
            path = reduction_path(reference, sizes=sizes, random_state=integer_seed(seed, "medoids", repeat), **options)
            found += [from_mixture(repeat, name, reduced, X) for reduced in path.values()]
            for size, reduced in path.items():
                if repeat == 0 and f"{name}_{size}" in wanted:
                    save_mixture(reduced, wanted[f"{name}_{size}"])
    formats.save(clusterings, **as_arrays(found))

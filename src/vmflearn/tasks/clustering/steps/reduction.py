from pathlib import Path

from vmflearn._distribution import VonMisesFisher
from vmflearn._mixture import Mixture
from vmflearn._numerics.rows import UnitRows
from vmflearn.storage import formats
from vmflearn.storage.distributions import save_mixture
from vmflearn.tasks.clustering.clusterings import from_mixture
from vmflearn.tasks.clustering.reduction import reduce_every_way
from vmflearn.tasks.clustering.steps.files import as_arrays, load_unit_rows
from vmflearn.tasks.common.sampling import integer_seed


def reduce_mixtures(
    vectors: Path, largest: Path, clusterings: Path, mixtures: list[Path], seed: int, sizes: list[int]
) -> None:
    """Each of `mixtures` is named METHOD_K.npz, and gets that reduction of the first repeat."""
    rows = UnitRows(load_unit_rows(vectors)).cache()
    fits = formats.load(largest)
    found = []
    for repeat, weights in enumerate(fits["weights"]):
        fitted = Mixture(VonMisesFisher(fits["means"][repeat], fits["concentrations"][repeat]), weights)
        reduced = reduce_every_way(fitted, sizes, integer_seed(seed, "medoids", repeat))
        for method, by_size in reduced.items():
            found += [from_mixture(repeat, method, mixture, rows) for mixture in by_size.values()]

        if repeat == 0:
            for file in mixtures:
                method, _, n_components = file.stem.rpartition("_")
                save_mixture(reduced[method][int(n_components)], file)
    formats.save(clusterings, **as_arrays(found))

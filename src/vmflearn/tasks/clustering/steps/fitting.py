from pathlib import Path

from vmflearn.storage import formats
from vmflearn.storage.distributions import save_mixture
from vmflearn.tasks.clustering.fitting import fit_three_ways
from vmflearn.tasks.clustering.steps.files import as_arrays, load_unit_rows
from vmflearn.tasks.clustering.support import Candidate


def fit_clusterings(
    vectors: Path,
    clusterings: Path,
    mixture: Path,
    n_components: int,
    seed: int,
    restarts: int,
    repeats: int,
    tolerance: float,
    split_merge: bool,
) -> None:
    X = load_unit_rows(vectors)
    fits = []
    found = []
    for repeat in range(repeats):
        em, three = fit_three_ways(X, n_components, repeat, seed, restarts, tol=tolerance, split_merge=split_merge)
        fits.append(em)
        found += three

    first = Candidate.of(fits[0], X)
    save_mixture(first.mixture, mixture)
    formats.save(
        clusterings,
        {"support": first.support},
        means=[em.mixture_.components.means for em in fits],
        concentrations=[em.mixture_.components.concentrations for em in fits],
        weights=[em.mixture_.weights for em in fits],
        **as_arrays(found),
    )

"""From the items' vectors to the fit that is described."""

from pathlib import Path

import numpy as np

from vmflearn._distribution import VonMisesFisher
from vmflearn._mixture import Mixture
from vmflearn.storage import formats
from vmflearn.storage.distributions import load_mixture, save_mixture
from vmflearn.tasks.clustering import model
from vmflearn.tasks.clustering.candidates import FitSettings, fit_final, require_fewer_than_items
from vmflearn.tasks.clustering.ordering import content_order
from vmflearn.tasks.clustering.steps.chosen_fit import save_fit
from vmflearn.tasks.clustering.steps.files import load_items, load_unit_rows
from vmflearn.tasks.clustering.support import Candidate


def try_sizes(
    vectors: Path, documents: list[Path], candidates: Path, settings: FitSettings, max_components: int | None
) -> str:
    X = load_unit_rows(vectors)
    tried = model.try_sizes(X, load_items(vectors, documents, X).copies, settings, max_components)
    _save_candidates(candidates, tried)
    return f"K from 2 to {len(tried[-1].mixture)}"


def fit_clusters(
    vectors: Path,
    documents: list[Path],
    candidates: Path,
    fit: Path,
    mixture_list: Path,
    mixture_folder: str,
    settings: FitSettings,
    n_components: int | None,
) -> None:
    """It also saves each K's mixture. Their number follows from the data, so Snakemake knows only their list."""
    X = load_unit_rows(vectors)
    tried = _load_candidates(candidates)
    fitted = model.fit_clusters(X, load_items(vectors, documents, X).copies, tried, settings, n_components)
    save_fit(fit, fitted)

    mixtures = [*(candidate.mixture for candidate in tried), fitted.mixture]
    by_file = {f"{mixture_folder}/direct_{len(mixture)}.npz": mixture for mixture in mixtures}
    for file, mixture in by_file.items():
        save_mixture(mixture, file)
    formats.save_json(mixture_list, {"files": list(by_file)})


def fit_mixture(vectors: Path, candidates: Path, mixture: Path, n_components: int, settings: FitSettings) -> None:
    X = load_unit_rows(vectors)
    require_fewer_than_items(n_components, len(X))
    save_mixture(fit_final(X[content_order(X)], n_components, _load_candidates(candidates), settings), mixture)


def pick_clusters(
    vectors: Path, records: list[Path], mixtures: list[Path], fit: Path, seed: int, n_components: int | None
) -> None:
    X = load_unit_rows(vectors)
    tried = [
        Candidate(load_mixture(mixture), formats.load(record, only=[]).meta["support"])
        for mixture, record in zip(mixtures, records, strict=True)
    ]
    save_fit(fit, model.pick_clusters(X, load_items(vectors, [], X).copies, tried, seed, n_components))


def _save_candidates(path: Path, candidates: list[Candidate]) -> None:
    """The components of all mixtures, one after another."""
    mixtures = [candidate.mixture for candidate in candidates]
    formats.save(
        path,
        sizes=[len(mixture) for mixture in mixtures],
        support=[candidate.support for candidate in candidates],
        means=np.vstack([mixture.components.means for mixture in mixtures]),
        concentrations=np.hstack([mixture.components.concentrations for mixture in mixtures]),
        weights=np.hstack([mixture.weights for mixture in mixtures]),
    )


def _load_candidates(path: Path) -> list[Candidate]:
    stored = formats.load(path)
    ends = np.cumsum(stored["sizes"])
    candidates = []
    for size, end, support in zip(stored["sizes"], ends, stored["support"], strict=True):
        rows = slice(end - size, end)
        components = VonMisesFisher(stored["means"][rows], stored["concentrations"][rows])
        candidates.append(Candidate(Mixture(components, stored["weights"][rows]), support))
    return candidates

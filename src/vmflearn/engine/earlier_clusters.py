"""Keeping the clusters that a run replaces: their numbers may be in use, and their names may be the user's work."""

import shutil
from pathlib import Path

import numpy as np

from vmflearn.engine.step import WARNING_PREFIX
from vmflearn.report.leftovers import new_earlier_folder
from vmflearn.storage import formats

PREDICTORS = ("predictors/text_clusters.npz", "predictors/images.npz")
NAMES = "tables/cluster_names.csv"
SAME_MEAN = 1e-4  # Another machine or release may round a fit differently.


def set_aside(results: Path) -> None:
    """Before a run, since Snakemake deletes a job's outputs as it starts. A killed run's copy is older, and stays."""
    aside = _aside(results)
    if aside.exists() or not any((results / name).is_file() for name in PREDICTORS):
        return
    for name in (*PREDICTORS, NAMES):
        if (results / name).is_file():
            (aside / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(results / name, aside / name)


def keep_if_replaced(results: Path) -> list[str]:
    """After a run. The lines say where the earlier clusters are, if this run has others or none."""
    aside = _aside(results)
    if not aside.exists():
        return []
    same_predictors = all(_same(aside / name, results / name) for name in PREDICTORS if (aside / name).is_file())
    if same_predictors and not _was_edited(aside / NAMES, results / NAMES):
        shutil.rmtree(aside)
        return []

    kept = new_earlier_folder(results)
    kept.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(aside, kept)
    return [
        f"{WARNING_PREFIX}The clusters that were in {results} are replaced, so numbers and names may have changed. "
        f"The earlier ones are in {kept}, which `predict` takes too."
    ]


def _aside(results: Path) -> Path:
    return results / "work" / "earlier"


def _same(earlier: Path, now: Path) -> bool:
    try:
        before = formats.load(earlier).arrays
        after = formats.load(now).arrays
    except (OSError, formats.DamagedFileError):
        return False
    if before["means"].shape != after["means"].shape or not np.allclose(
        before["means"], after["means"], atol=SAME_MEAN
    ):
        return False
    return all(np.array_equal(before[name], after[name]) for name in ("cluster_of", "names") if name in before)


def _was_edited(earlier: Path, now: Path) -> bool:
    return earlier.is_file() and (not now.is_file() or earlier.read_bytes() != now.read_bytes())

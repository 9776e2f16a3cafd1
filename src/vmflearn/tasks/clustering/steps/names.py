from pathlib import Path

from vmflearn.errors import UserError
from vmflearn.readers.cluster_names import read_cluster_names
from vmflearn.readers.origin import DataSource
from vmflearn.storage import formats
from vmflearn.tasks.clustering.steps.chosen_fit import fit_id, load_fit


def check_names(fit: Path, names: Path, source: DataSource) -> None:
    """A job of its own, so that a refusal leaves the tables and the predictor as they are."""
    mixture = load_fit(fit).mixture
    given = read_cluster_names(source.files[0])
    if given.names and given.fits != {fit_id(mixture)}:
        raise UserError(
            f"The names in {source.name} were made for another fit, whose clusters have other numbers. Run with the "
            "data and options that they were made for; or run without --names, and name the new clusters."
        )
    if unknown := sorted(set(given.names) - set(range(len(mixture)))):
        raise UserError(f"{source.name} names component {unknown[0]}, but they go from 0 to {len(mixture) - 1}.")
    formats.save_json(names, {"names": list(given.names.items())})

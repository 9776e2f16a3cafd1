"""A finished run's model, for embedding new items."""

from pathlib import Path

from vmflearn.configuration.settings import defaults, merge
from vmflearn.encoders.downloads import fetch_if_absent
from vmflearn.encoders.embedder import Placement
from vmflearn.encoders.model_names import find_model
from vmflearn.encoders.workload import EncoderSettings
from vmflearn.errors import UserError
from vmflearn.storage.records import weights_of
from vmflearn.tasks.common.predictor_record import PredictorRecord


def encoder_of(run: PredictorRecord, moved_to: str | None = None) -> tuple[EncoderSettings, Placement]:
    """The model is fetched again if the cache has lost it, and is known by its weights."""
    settings = run["settings"]
    name = run["model"]["name"]
    weights = weights_of(run["model"]["sha256"])
    if not weights:
        raise UserError(
            f"This run was made from {name}, so it has no model. Give it vectors that were made the same way."
        )

    if "text" in settings:
        kind = "sentences"
        place = settings["text"]["model"]
        prompt = run["model"].get("prompt", settings["text"]["prompt"])
    else:
        kind = "images"
        place = settings["images"]["model"]
        prompt = None

    if moved_to:
        place = moved_to
    elif not place:
        raise UserError(f"The run's model, {name}, is not at hand. Say where it is with --model.")
    elif Path(place).is_absolute() and not Path(place).is_dir():
        raise UserError(f"The run's model, {name}, is no longer in {place}. Say where it is with --model.")

    cache = Path(settings["cache_dir"]).expanduser()
    model = find_model(place, kind, "--model", cache, merge(defaults()["hub"], settings["hub"]))
    fetch_if_absent(model)
    if weights_of(model.checksums(cache)) != weights:
        raise UserError(f"{place} has other weights than the run's model, {name}. Give a copy of that to --model.")

    # A run may have moved to a processor that has no int8.
    precision = settings["embedding"]["precision"].replace("int8", "auto")
    return EncoderSettings(model, precision, prompt), Placement(str(cache))

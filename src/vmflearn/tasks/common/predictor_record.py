"""What a stored predictor says of its run, so that new data can be read and embedded in the same way."""

from typing import Any, NotRequired, TypedDict

from vmflearn.storage.hub import Pin
from vmflearn.storage.records import ModelRecord


class RunSettings(TypedDict):
    """The part of a run's settings that new data needs. It has either `text` or `images`."""

    text: NotRequired[dict[str, Any]]
    images: NotRequired[dict[str, Any]]
    embedding: dict[str, str]
    cache_dir: str
    hub: dict[str, Pin]


class PredictorRecord(TypedDict):
    least_cosine: float  # see `least_usual_cosine`
    model: ModelRecord
    text_column: list[str] | None
    settings: RunSettings
    repeated_sentences: NotRequired[list[str]]  # that clustering leaves out of a text

"""The type and range of every setting. config.yaml has their values, and explains each."""

import difflib
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from vmflearn.errors import UserError


def _as_number(value: Any) -> Any:
    """YAML reads 1e3 as text. It reads true as a truth value, which must not pass for 1."""
    if isinstance(value, str | bool):
        with suppress(ValueError):
            return float(str(value))
        return str(value)
    return value


Whole = Annotated[int, BeforeValidator(_as_number), Field(ge=0)]
Count = Annotated[Whole, Field(ge=1)]
Several = Annotated[Whole, Field(ge=2)]
LargestK = Annotated[Whole, Field(ge=3)]
SampleSize = Annotated[Whole, Field(ge=10)]
Positive = Annotated[float, BeforeValidator(_as_number), Field(gt=0, allow_inf_nan=False)]
Share = Annotated[Positive, Field(le=1)]
Text = Annotated[str, Field(min_length=1)]
OneOrMore = Text | Annotated[list[Text], Field(min_length=1)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, regex_engine="python-re")

    @model_validator(mode="before")
    @classmethod
    def _read_nulls(cls, given: Any) -> Any:
        """Snakemake's own --config passes null on as text."""
        if not isinstance(given, Mapping):
            return given
        optional = {name for name, field in cls.model_fields.items() if type(None) in get_args(field.annotation)}
        return {key: None if key in optional and value in ("null", "None") else value for key, value in given.items()}


class EmbeddingSettings(Section):
    device: Literal["auto", "cpu", "cuda", "mps"]
    precision: Literal["auto", "float32", "bfloat16", "float16", "int8"]
    threads: Count
    gpus: Whole
    shards_per_gpu: Count


class SimulationSettings(Section):
    seeds: Count
    variant_seeds: Count | None
    per_type: Several
    monte_carlo_points: Several
    sample_size: Annotated[Whole, Field(ge=20)]
    max_components: Annotated[Whole, Field(ge=5)]
    restarts: Count


class MonteCarloSettings(Section):
    batch: Several
    tolerance: Positive
    max_points: Several


class Word2VecSettings(Section):
    dimension: Count
    window: Count
    epochs: Count
    min_count: Count
    learning_rate: Share


class BoostingSettings(Section):
    max_depth: Count
    learning_rate: Share
    subsample: Share
    colsample: Share
    folds: Several
    max_rounds: Count
    patience: Count
    bins: Several


class DataSettings(Section):
    """What the sections of texts and of images share."""

    data: OneOrMore | None
    vectors: Text | None
    model: Text
    data_name: Text | None
    model_name: Text | None
    use_labels: bool
    label_column: OneOrMore | None
    label_names: dict[str, Text]
    class_level: Count | None
    header: bool
    separator: Literal["comma", "semicolon", "tab", "bar", "none"] | None
    quote: Literal["double", "single", "none"] | None
    encoding: Text | None
    sheet: Text | None
    shards: Count
    sample_size: SampleSize | None
    projection_size: SampleSize


class TextSettings(DataSettings):
    part: Text | None
    text_column: OneOrMore | None
    min_class_size: Count
    keep_markup: bool
    language: str = Field(pattern=r"^[a-z]{2,3}$", description="an ISO 639 code such as en")
    prompt: str | None = Field(description="a text in quotes")
    max_concentration: Positive
    train_size: Several
    test_size: Several
    repeats: Count
    stratify: bool
    group_repeated_texts: bool
    max_neighbors: Count
    store_distances: bool
    monte_carlo: MonteCarloSettings
    baselines: list[Literal["bow", "tfidf", "word2vec"]]
    min_documents: Count
    word2vec: Word2VecSettings
    xgboost: BoostingSettings


class ImageSettings(DataSettings):
    vector_column: Text | None
    min_components: Several
    max_components: LargestK
    components: Several | None
    restarts: Count
    repeats: Count
    tolerance: Positive
    split_merge: bool


class ClusterSettings(Section):
    enabled: bool
    shared_concentration: bool
    max_components: LargestK | None
    components: Several | None
    keep_repeated: bool
    keep: list[Text]
    by: Text | None
    names: Text | None
    earlier: Text | None
    topics: Text | None
    projection_size: SampleSize


class Pin(Section):
    revision: Text = "main"
    sha256: dict[str, Text | None] = {}
    files: Annotated[list[Text], Field(min_length=1)] | None = None
    class_counts: list[Count] | None = None
    label_names: dict[str, Text] = {}


class Settings(Section):
    config_version: Literal[1]
    name: str = Field(
        pattern=r"^(?!reference$)[^./\\{}\n-][^/\\{}\n]*$",
        description='a folder name without braces, other than "reference"',
    )
    seed: Whole
    experiments: list[Literal["simulations", "text", "images"]] = Field(min_length=1)
    cache_dir: str = Field(pattern=r"^[^{}]+$", description="a path without braces")
    own_data: bool
    not_the_paper: Text | None
    embedding: EmbeddingSettings
    simulations: SimulationSettings
    text: TextSettings
    images: ImageSettings
    cluster: ClusterSettings
    hub: dict[str, Pin]

    @model_validator(mode="after")
    def _refuse_conflicts(self) -> Self:
        text = self.text
        images = self.images
        cluster = self.cluster
        for name, values in (("experiments", self.experiments), ("text.baselines", text.baselines)):
            _require(len(set(values)) == len(values), f"{name} must not list anything twice")
        _require(
            self.simulations.max_components <= self.simulations.sample_size,
            "simulations.max_components must not exceed sample_size",
        )
        _require(text.max_neighbors <= text.train_size, "text.max_neighbors must not exceed text.train_size")
        _require(
            text.monte_carlo.batch <= text.monte_carlo.max_points, "text.monte_carlo.batch must not exceed max_points"
        )
        _require(images.min_components < images.max_components, "images.min_components must be below max_components")
        if images.components:
            is_tried = images.min_components <= images.components <= images.max_components
            _require(is_tried, "images.components must be from min_components to max_components")

        if cluster.enabled:
            _require(
                self.experiments in (["text"], ["images"]), "cluster.enabled needs experiments to be [text] or [images]"
            )
            if cluster.components and cluster.max_components:
                _require(
                    cluster.components <= cluster.max_components, "cluster.components must not exceed max_components"
                )
            return self
        _require(not (cluster.keep or cluster.by or cluster.names), "cluster.keep, by and names need cluster.enabled")
        if "text" in self.experiments:
            is_whole = text.use_labels and not text.sample_size
            _require(is_whole, "text.use_labels and text.sample_size are for clustering, and need cluster.enabled")
        return self

    def section(self, study: str) -> TextSettings | ImageSettings:
        return self.text if study == "text" else self.images

    @property
    def pins(self) -> dict[str, dict[str, Any]]:
        return {name: pin.model_dump(exclude_unset=True) for name, pin in self.hub.items()}

    def as_dict(self) -> dict[str, Any]:
        return self.model_dump() | {"hub": self.pins, "own_data": self.own_data or self.cluster.enabled}


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise UserError(f"Setting {rule}.")


def validate(config: Mapping[str, Any]) -> Settings:
    """The settings in their proper types, or an error that names the first wrong one."""
    try:
        return Settings.model_validate(config)
    except ValidationError as error:
        raise UserError(_explain(error.errors()[0])) from None


def _explain(error: Any) -> str:
    if not error["loc"]:
        return str(error["ctx"]["error"])

    # The error's place goes on beyond the setting, with the alternative of a union that was tried.
    section: Any = Settings
    place = ""
    parts = iter(map(str, error["loc"]))
    for key in parts:
        if key not in section.model_fields:
            return f"There is no setting {place}{key}. Did you mean {place}{_likeliest_key(key, section)}?"
        field = section.model_fields[key]
        place += f"{key}."
        if key == "hub":
            place += f"{next(parts, '')}."
            section = Pin
        elif _is_section(field.annotation):
            section = field.annotation
        else:
            break
    problem = f"is not {field.description}" if field.description else error["msg"].removeprefix("Input ")
    if error["type"] == "model_type":
        problem = "should hold further settings, as 'key: value' lines"
    return f"Setting {place.rstrip('.')}: {error['input']!r} {problem}."


def _is_section(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Section)


def _likeliest_key(key: str, section: type[Section]) -> str:
    """The same key one level down, or else the known key that is spelt most like it."""
    for name, field in section.model_fields.items():
        if key in getattr(field.annotation, "model_fields", {}):
            return f"{name}.{key}"
    return difflib.get_close_matches(key.lower(), section.model_fields, n=1, cutoff=0)[0]

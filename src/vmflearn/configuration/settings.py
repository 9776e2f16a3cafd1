"""Reading and checking settings."""

import difflib
import math
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from vmflearn.configuration.places import PIPELINE, PRESETS
from vmflearn.errors import UserError
from vmflearn.readers.decoding import decode

Config = dict[str, Any]


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        """Refuse a repeated key, which YAML would let replace the first one silently."""
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is set twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
            if not key.tag.endswith(":merge"):
                key.tag = "tag:yaml.org,2002:str"  # A label such as 01 or yes must stay as it was typed.
        return super().construct_mapping(node, deep)


# YAML would read the language code no as false. So these words stay text, and `_coerce` converts those of switches.
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_Loader.add_constructor(
    "tag:yaml.org,2002:bool", lambda _, node: {"true": True, "false": False}.get(node.value.lower(), node.value)
)


def read_yaml(path: Path) -> Config:
    text, notes = decode(path, path.read_bytes(), remedy="Save it as UTF-8.")
    for note in notes:
        print(note, file=sys.stderr)
    try:
        content = yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}," if mark else ""
        problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
        raise UserError(f"{path}{where} is not valid YAML: {problem}.") from error
    if not isinstance(content, dict | None):
        raise UserError(f"{path} must hold settings as 'key: value' lines.")
    return content or {}


def parse_value(text: str) -> Any:
    """A setting's value from the command line."""
    try:
        value = yaml.load(text, _Loader)
    except yaml.YAMLError:
        return text
    # YAML would take the prompt `query: ` for a mapping, and drop the space at the end of others.
    return text if text.endswith((" ", ":")) and text[0] not in "'\"[{" and isinstance(value, str | dict) else value


def defaults() -> Config:
    return read_yaml(PIPELINE / "config.yaml")


def read_overlay(name: str) -> Config:
    """The settings of a preset or of a file. A run is named after its file unless it says otherwise."""
    if (path := PRESETS.get(name, Path(name))) is None:
        return {}
    if not path.is_file():
        raise UserError(f"{name} is not {', '.join(PRESETS)} or a settings file.")
    return {"name": path.stem} | read_yaml(path)


def merge(base: Mapping[str, Any], overlay: Mapping[str, Any]) -> Config:
    merged = dict(base)
    for key, value in overlay.items():
        both_nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = merge(base[key], value) if both_nested else value
    return merged


def differences(base: Config, other: Config, place: str = "") -> list[tuple[str, Any, Any]]:
    """Each setting that differs, with its value in `base` and in `other`."""
    found = []
    for key, value in other.items():
        if isinstance(value, dict) and base.get(key):
            found += differences(base[key], value, f"{place}{key}.")
        elif value != base.get(key):
            found.append((f"{place}{key}", base.get(key), value))
    return found


def validate(config: Mapping[str, Any]) -> Config:
    """The settings in their proper types, or an error that names the first wrong one."""
    schema = read_yaml(PIPELINE / "workflow" / "config.schema.yaml")
    checked = _coerce(config, schema, "")
    for error in jsonschema.Draft202012Validator(schema).iter_errors(checked):
        need = error.schema.get("description")
        problem = f"{error.instance!r} is not {need}" if need else error.message
        raise UserError(f"Setting {'.'.join(map(str, error.absolute_path))}: {problem}.")
    text, images, simulations = checked["text"], checked["images"], checked["simulations"]
    cluster, experiments = checked["cluster"], checked["experiments"]
    checked["own_data"] |= cluster["enabled"]
    for holds, rule in (
        (text["max_neighbors"] <= text["train_size"], "text.max_neighbors must not exceed text.train_size"),
        (
            text["monte_carlo"]["batch"] <= text["monte_carlo"]["max_points"],
            "text.monte_carlo.batch must not exceed max_points",
        ),
        (images["min_components"] < images["max_components"], "images.min_components must be below max_components"),
        (
            images["components"] in {None, *range(images["min_components"], images["max_components"] + 1)},
            "images.components must be from min_components to max_components",
        ),
        (
            not cluster["enabled"] or experiments in (["text"], ["images"]),
            "cluster.enabled needs experiments to be [text] or [images]",
        ),
        (
            (cluster["components"] or 0) <= cluster["max_components"],
            "cluster.components must not exceed max_components",
        ),
        (
            cluster["enabled"] or "text" not in experiments or (text["use_labels"] and not text["sample_size"]),
            "text.use_labels and text.sample_size are for clustering, and need cluster.enabled",
        ),
        (not (text["sample_size"] and text["vectors"]), "text.sample_size (--size) cannot go with text.vectors"),
        (
            simulations["max_components"] <= simulations["sample_size"],
            "simulations.max_components must not exceed sample_size",
        ),
    ):
        if not holds:
            raise UserError(f"Setting {rule}.")
    return checked


def _coerce(value: Any, schema: Config, place: str) -> Any:
    """Refuse unknown keys, and undo YAML's guesses: 1e-6 is read as text, the name 2024 as a number."""
    kinds = schema.get("type", "")
    if isinstance(value, Mapping):
        entries = {str(key): item for key, item in value.items()}
        return {key: _coerce(item, _entry(schema, key, place), f"{place}{key}.") for key, item in entries.items()}
    if isinstance(value, list) and "items" in schema:
        return [_coerce(item, schema["items"], place) for item in value]
    if isinstance(value, str) and "null" in kinds and value in {"null", "None"}:
        return None
    if isinstance(value, str) and "boolean" in kinds:
        return _SWITCHES.get(value.lower(), value)
    if isinstance(value, str | float) and ("number" in kinds or "integer" in kinds):
        with suppress(ValueError):
            if not math.isfinite(number := float(value)):
                return str(value)
            return int(number) if number.is_integer() else number
    return str(value) if type(value) in {int, float} and "string" in kinds else value


def _entry(schema: Config, key: str, place: str) -> Config:
    known, others = schema.get("properties", {}), schema.get("additionalProperties", {})
    if key not in known and others is False:
        nearest = difflib.get_close_matches(key.lower(), known, n=1, cutoff=0.6)
        elsewhere = [f"{name}.{key}" for name, part in known.items() if key in part.get("properties", {})]
        guess = (elsewhere or nearest or difflib.get_close_matches(key.lower(), known, n=1, cutoff=0))[0]
        raise UserError(f"There is no setting {place}{key}. Did you mean {place}{guess}?")
    return known.get(key, others)

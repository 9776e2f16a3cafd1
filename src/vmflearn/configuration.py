"""Where the shipped settings are, and how a user's are read and laid over them."""

from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import yaml

from vmflearn.data.text import decode
from vmflearn.errors import UserError
from vmflearn.storage import migrations

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the workflow inside the package; a checkout has it at the top.
PIPELINE = _PACKAGE / "_pipeline" if (_PACKAGE / "_pipeline").is_dir() else _PACKAGE.parents[1]
REFERENCE = PIPELINE / "results" / "reference"
DEPARTURES = PIPELINE / "docs" / "departures.md"
PROFILES = PIPELINE / "workflow" / "profiles"

# The paper's settings are the defaults, and need no file.
PRESETS = {"paper": None} | {path.stem: path for path in sorted(PIPELINE.glob("workflow/presets/*.yaml"))}
# What a run may write into its folder.
MADE_BY_RUNS = ("report.html", "provenance.json", "figures", "tables", "mixtures", "predictors", "work", "logs")
STATE = Path(".snakemake", "vmflearn")  # our notes, beside Snakemake's own
CHECKSUMS = STATE / "checksums"  # of users' files, so that each is hashed once for a run and all its jobs

Config = dict[str, Any]
OWN_DATA_REPEATS = 5  # of the image study. The paper's verdicts need more, but users' own data has none.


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


def _boolean_or_text(_loader: _Loader, node: yaml.Node) -> Any:
    """YAML would read the language code no as false. So such words stay text, until a switch takes them."""
    return {"true": True, "false": False}.get(node.value.lower(), node.value)


_Loader.add_constructor("tag:yaml.org,2002:bool", _boolean_or_text)


def read_yaml(path: Path) -> Config:
    text, _ = decode(path, path.read_bytes(), remedy="Save it as UTF-8.")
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
    is_bare_prompt = text.endswith((" ", ":")) and text[0] not in "'\"[{"
    if is_bare_prompt and isinstance(value, str | dict):
        return text
    return value


def defaults() -> Config:
    return read_yaml(PIPELINE / "config.yaml")


def with_defaults(*overlays: Mapping[str, Any]) -> Config:
    return reduce(merge, overlays, defaults())


def read_overlay(name: str) -> Config:
    """The settings of a preset or of a file. A run is named after its file unless it says otherwise."""
    path = PRESETS.get(name, Path(name))
    if path is None:
        return {}
    if not path.is_file():
        raise UserError(f"{name} is not {', '.join(PRESETS)} or a settings file.")
    overlay = {"name": path.stem} | migrations.upgrade_settings(read_yaml(path))
    if overlay.get("own_data") is True:
        return merge({"images": {"repeats": OWN_DATA_REPEATS}}, overlay)
    return overlay


def merge(base: Mapping[str, Any], overlay: Mapping[str, Any]) -> Config:
    merged = dict(base)
    for key, value in overlay.items():
        both_nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = merge(base[key], value) if both_nested else value
    return merged


def differences(base: Config, other: Config, place: str = "") -> list[tuple[str, Any, Any]]:
    """Each setting that differs, with its value in `base` and in `other`."""
    changes = []
    for key, value in other.items():
        if isinstance(value, dict) and base.get(key):
            changes += differences(base[key], value, f"{place}{key}.")
        elif value != base.get(key):
            changes.append((f"{place}{key}", base.get(key), value))
    return changes


def take_config(options: Sequence[str]) -> tuple[list[str], Config]:
    """Take `--config a.b=value ...` out of the options, so that it is checked like any other setting."""
    rest: list[str] = []
    overrides: Config = {}
    follows_config = False
    for option in options:
        if option.startswith("--configfile"):
            raise UserError("Give the settings file in place of demo or paper, not with --configfile.")

        is_assignment = "=" in option and not option.startswith("-")
        if option in {"--config", "-C"}:
            follows_config = True
        elif (follows_config and is_assignment) or option.startswith("--config="):
            overrides = merge(overrides, _as_overlay(option.removeprefix("--config=")))
        else:
            follows_config = False
            rest.append(option)
    return rest, overrides


def _as_overlay(assignment: str) -> Config:
    """`a.b=1` becomes {"a": {"b": 1}}."""
    key, _, text = assignment.partition("=")
    overlay = parse_value(text)
    for part in reversed(key.split(".")):
        overlay = {part: overlay}
    return overlay

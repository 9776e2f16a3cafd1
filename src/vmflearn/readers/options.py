"""The options that say how to read a user's files. Each is also a setting of the studies that it serves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

TEXT, IMAGES, BOTH = ("text",), ("images",), ("text", "images")
SEPARATORS = ["comma", "semicolon", "tab", "bar", "none"]


@dataclass(frozen=True)
class Option:
    flag: str
    setting: str
    studies: tuple[str, ...]
    help: str
    takes: Any = "NAME"  # what follows the flag: NAME, N or one of a list; or the value that the flag alone sets
    layout: bool = False  # whether it matters before any column is chosen
    repeats: bool = False  # whether it may be given several times, which makes a list


OPTIONS = [
    Option("--text-column", "text_column", TEXT, "a name or a number from 1; repeat to join", repeats=True),
    Option("--vector-column", "vector_column", IMAGES, "likewise, for a table with a column of vectors"),
    Option("--label-column", "label_column", BOTH, "likewise; also of a table among the files", repeats=True),
    Option("--no-labels", "use_labels", BOTH, "take everything, and ignore any classes", False),
    Option("--class-level", "class_level", BOTH, "which folders are the classes: 1 for the topmost", "N"),
    Option("--min-class-size", "min_class_size", TEXT, "leave out classes with fewer documents", "N"),
    Option("--keep-markup", "keep_markup", TEXT, "leave HTML such as <br /> in the texts", True),
    Option("--no-header", "header", BOTH, "the table's first row is data", False, layout=True),
    Option("--separator", "separator", BOTH, "between a CSV's cells", SEPARATORS, layout=True),
    Option("--quote", "quote", BOTH, "the mark around a CSV's cells", ["double", "single", "none"], layout=True),
    Option("--encoding", "encoding", BOTH, "default: UTF-8, UTF-16 or Windows-1252, as detected", layout=True),
    Option("--sheet", "sheet", BOTH, "for a workbook with several sheets", layout=True),
]
LAYOUT = [option.setting for option in OPTIONS if option.layout]


def reading_of(study: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those of these settings that the study's readers take."""
    return {o.setting: settings[o.setting] for o in OPTIONS if study in o.studies and o.setting in settings}


def as_settings(message: str, study: str) -> str:
    """Add to a reader's error the settings that match the flags which it advises, for a run from a settings file."""
    named = [option for option in OPTIONS if study in option.studies and option.flag in message]
    values = [f"={str(option.takes).lower()}" * isinstance(option.takes, bool) for option in named]
    pairs = [f"{o.flag} is {study}.{o.setting}{value}" for o, value in zip(named, values, strict=True)]
    return f"{message} As a setting, {' and '.join(pairs)}." if pairs else message

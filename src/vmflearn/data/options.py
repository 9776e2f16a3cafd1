"""The options that say how to read a user's files. Each is also a setting of the studies that it serves."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from vmflearn.errors import UserError

TEXT = ("text",)
IMAGES = ("images",)
BOTH = ("text", "images")
SEPARATORS = ["comma", "semicolon", "tab", "bar", "none"]
QUOTES = ["double", "single", "none"]


Reading = dict[str, Any]  # the settings of the OPTIONS; for clustering also `labels_optional` and `by`


@dataclass(frozen=True)
class Option:
    flag: str
    setting: str
    studies: tuple[str, ...]
    help: str
    is_number: bool = False
    choices: list[str] | None = None
    sets: bool | None = None  # for a flag that takes no value, the value that it gives its setting
    layout: bool = False  # whether it matters before any column is chosen
    repeats: bool = False  # whether it may be given several times, which makes a list


OPTIONS = [
    Option("--text-column", "text_column", TEXT, "a name or a number from 1; repeat to join", repeats=True),
    Option("--vector-column", "vector_column", IMAGES, "likewise, for a table with a column of vectors"),
    Option("--label-column", "label_column", BOTH, "likewise; also of a table among the files", repeats=True),
    Option("--no-labels", "use_labels", BOTH, "take everything, and ignore any classes", sets=False),
    Option("--class-level", "class_level", BOTH, "which folders are the classes: 1 for the topmost", is_number=True),
    Option("--min-class-size", "min_class_size", TEXT, "leave out classes with fewer documents", is_number=True),
    Option("--keep-markup", "keep_markup", TEXT, "leave HTML and front matter in the texts", sets=True),
    Option("--no-header", "header", BOTH, "the table's first row is data", sets=False, layout=True),
    Option("--separator", "separator", BOTH, "between a CSV's cells", choices=SEPARATORS, layout=True),
    Option("--quote", "quote", BOTH, "the mark around a CSV's cells", choices=QUOTES, layout=True),
    Option("--encoding", "encoding", BOTH, "such as cp1250 (default: as detected)", layout=True),
    Option("--sheet", "sheet", BOTH, "for a workbook with several sheets", layout=True),
]
LAYOUT = [option.setting for option in OPTIONS if option.layout]


def reading_of(study: str, settings: Mapping[str, Any]) -> Reading:
    """Those of these settings that the study's readers take."""
    names = [option.setting for option in OPTIONS if study in option.studies]
    return {name: settings[name] for name in names if name in settings}


def layout_of(settings: Mapping[str, Any]) -> Reading:
    return {name: settings[name] for name in LAYOUT if name in settings}


@contextmanager
def advising_settings(study: str) -> Iterator[None]:
    """Readers' errors advise flags. This adds the matching settings, which a run from a settings file needs."""
    try:
        yield
    except UserError as error:
        advised = [option for option in OPTIONS if study in option.studies and option.flag in str(error)]
        if not advised:
            raise
        settings = " and ".join(_as_setting(option, study) for option in advised)
        raise UserError(f"{error} As a setting, {settings}.") from error


def _as_setting(option: Option, study: str) -> str:
    value = "" if option.sets is None else f"={str(option.sets).lower()}"
    return f"{option.flag} is {study}.{option.setting}{value}"

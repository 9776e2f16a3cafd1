"""What was typed for a command that reads a user's data."""

from argparse import Namespace
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self, cast

from vmflearn.readers.options import OPTIONS, Reading


@dataclass(frozen=True)
class Arguments:
    """None stands for an option that was not given."""

    paths: list[Path] = field(default_factory=list)
    reading: Reading = field(default_factory=Reading)  # the options on how to read them
    name: str | None = None
    size: int | None = None
    seed: int | None = None
    repeats: int | None = None
    model: str | None = None
    language: str | None = None
    prompt: str | None = None
    vectors: Path | None = None
    # Of `text`.
    no_baselines: bool = False
    # Of `cluster` and `images`.
    components: int | None = None
    max_components: int | None = None
    concentration: str | None = None
    # Of `cluster`, and `keep` also of `predict`.
    keep_repeated: bool = False
    keep: list[str] | None = None
    by: str | None = None
    names: Path | None = None
    # Of `predict`.
    method: str | None = None
    same_model: bool = False

    @classmethod
    def of(cls, parsed: Namespace) -> Self:
        given = {name: value for name, value in vars(parsed).items() if value is not None}
        reading = {option.setting: given[option.setting] for option in OPTIONS if option.setting in given}
        others = {each.name: given[each.name] for each in fields(cls) if each.name in given}
        return cls(reading=cast(Reading, reading), **others)

    @property
    def given(self) -> set[str]:
        """The names of the options that were given."""
        return {
            *self.reading,
            *(name for name, value in vars(self).items() if value is not None and value is not False),
        }

    def as_settings(self, *names: str) -> dict[str, Any]:
        """Those of these options that were given. Each has the name of its setting."""
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

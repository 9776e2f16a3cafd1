"""What a study tells the report. The workflow reads this too, so these modules must stay quick to import."""

from collections.abc import Container
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Figure:
    name: str  # of its files; one that starts with "extra" is not in the paper
    module: str  # below `studies`, with a function `draw`
    tables: tuple[str, ...]  # the arguments of `draw`
    title: str
    caption: str  # Braces are filled from the run's settings.
    summary: tuple[str, ...] = ()  # further tables that the report shows beneath it
    from_text: tuple[str, ...] = ()  # further arguments of `draw`, if the text study runs

    def among(self, studies: Container[str]) -> "Figure":
        """The figure as a run of these studies draws it."""
        if "text" in studies:
            return replace(self, tables=self.tables + self.from_text)
        return replace(self, from_text=())

    @property
    def is_extra(self) -> bool:
        return self.name.startswith("extra")

    @property
    def shown(self) -> tuple[str, ...]:
        return self.summary + self.tables


@dataclass(frozen=True)
class ReportSpec:
    figures: list[Figure]
    evidence: list[str]  # the tables that stand behind the study's `claims.py`

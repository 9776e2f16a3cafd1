"""The groups that topics are compared between, such as months, and their order."""

import calendar
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd

from vmflearn._numerics.validation import Indices
from vmflearn.data.dates import EMPTY, UNDATED, as_groups
from vmflearn.data.text import cell_text
from vmflearn.errors import UserError

MONTH = re.compile(r"\d{4}-\d\d")
NUMBER = re.compile(r"-?\d+(\.\d+)?")
MONTH_NUMBERS = {
    name.lower(): at for names in (calendar.month_name, calendar.month_abbr) for at, name in enumerate(names)
}
MOST_MONTHS = 1200


@dataclass(frozen=True)
class Groups:
    title: str
    names: list[str]  # in their order, also the months that have no item
    of_items: Indices  # −1 for an item without a group
    is_ordered: bool
    no_group: str = EMPTY

    @classmethod
    def of(cls, values: Iterable[Any], index: pd.Index, title: str = "groups") -> Self:
        """One of the `values` for each item of the `index`. Dates, periods and numbers have an order."""
        if isinstance(values, str | pd.DataFrame) or not isinstance(values, Iterable):
            raise TypeError(f"groups needs a value for each item, such as table['date'], not {type(values).__name__}.")
        series = pd.Series(values if isinstance(values, pd.Series | pd.Index | pd.Categorical) else list(values))
        if len(series) != len(index):
            raise UserError(f"groups has {len(series):,} values, but {len(index):,} items were fitted.")
        if isinstance(values, pd.Series) and _is_reordered(series.index, index):
            # Items that were fitted as a list or an array have this index too, and may be in either order.
            if index.equals(pd.RangeIndex(len(index))):
                raise UserError(
                    "The index of groups is in another order than the fitted items' 0, 1, 2, … If it was reordered "
                    "after the fit, pass groups.sort_index(). If the items were in this order, pass groups.to_numpy()."
                )
            series = series.loc[index]
        cells = [cell_text(value) for value in series.astype(object).where(series.notna(), None)]
        names = None
        if isinstance(series.dtype, pd.CategoricalDtype) and series.cat.ordered:
            names = [cell_text(value) for value in series.cat.categories]
        elif isinstance(series.dtype, pd.PeriodDtype) and series.notna().any():
            names = [str(period) for period in pd.period_range(series.min(), series.max())]
        else:
            cells = as_groups(cells, title)

        present = [cell for cell in dict.fromkeys(cells) if cell not in {"", EMPTY, UNDATED}]
        if len(present) < 2:
            found = f"one group, {present[0]!r}" if present else "no group"
            advice = "Dates count by month, and the earlier months' items must be in the data too."
            raise UserError(f"There is {found} in {title!r}, so there is nothing to compare. {advice}")
        names = names or _in_order(present)
        is_ordered = names is not None
        if names is None:  # Of groups that were put one after the other, such as "before" and "after", the first leads.
            n_runs = 1 + sum(cell != earlier for earlier, cell in pairwise(cells))
            names = present if n_runs == len(present) else sorted(present)
        positions = {name: position for position, name in enumerate(names)}
        of_items = np.array([positions.get(cell, -1) for cell in cells])
        return cls(title, names, of_items, is_ordered, UNDATED if UNDATED in cells else EMPTY)

    @property
    def are_months(self) -> bool:
        return all(map(MONTH.fullmatch, self.names))

    def in_words(self, group: int) -> str:
        name = self.names[group]
        if self.are_months:
            return f"{pd.Period(name).strftime('%B %Y')}"
        noun = "group" if self.title == "groups" else self.title
        return f"{noun} {name}" if NUMBER.fullmatch(name) else name


def _is_reordered(first: pd.Index, second: pd.Index) -> bool:
    return bool(first.is_unique and second.is_unique and first.isin(second).all() and not first.equals(second))


def _in_order(names: list[str]) -> list[str] | None:
    """None if they have no order of their own."""
    if all(map(MONTH.fullmatch, names)):
        months = pd.period_range(min(names), max(names), freq="M")
        if len(months) > MOST_MONTHS:
            raise UserError(f"The dates run from {min(names)} to {max(names)}. Correct the wrong ones, or empty them.")
        return [str(month) for month in months]
    if all(map(NUMBER.fullmatch, names)):
        return sorted(names, key=float)
    if all(MONTH_NUMBERS.get(name.lower()) for name in names):
        by_month = sorted(names, key=lambda name: MONTH_NUMBERS[name.lower()])
        numbers = np.array([MONTH_NUMBERS[name.lower()] for name in by_month])
        first = ((numbers - np.roll(numbers, 1)) % 12).argmax()  # December and January follow each other.
        return by_month[first:] + by_month[:first]
    return None

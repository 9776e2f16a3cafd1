"""Result tables as CSV and LaTeX. Users' text stays text in both."""

import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn.errors import UserError
from vmflearn.storage import formats
from vmflearn.storage.files import atomic, write_text

TEXT_COLUMNS = ("label", "name", "predicted", "usual_label", "first", "second", "words", "cluster_name", "group")
# A spreadsheet would run a cell that starts like this, unless it is a plain number.
FORMULA = re.compile(r"(?![-+]?\d+(\.\d+)?$)[-+=@\t\r']")
LATEX = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
    "κ": r"$\kappa$",
    "−": "$-$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
}
LATEX_ESCAPES = str.maketrans(LATEX)
# What Excel can hold.
MOST_ROWS_OF_SHEET = 2**20
LONGEST_CELL_OF_SHEET = 2**15 - 1
DIGITS_OF_SHEET = 15
LONGEST_UNWRAPPED_CELL = 40  # in characters; a LaTeX column with a longer cell wraps its text
WRAPPED_WIDTH = 0.6  # the part of the line that those columns share


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write `path` and its .tex twin."""
    write_text(path.with_suffix(".tex"), as_latex(table))
    write_text(path, as_csv(table))


def write_tables(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        write_table(folder / f"{name}.csv", table)


def exact(values: Iterable[Any]) -> pd.Series:
    """A user's column, as every format can hold it. Values of several types become text."""
    values = list(values)
    types = {type(value) for value in values if value is not None}
    if (
        len(types) > 1
        or types & {list, dict}
        or any(isinstance(value, int) and abs(value) >= 2**63 for value in values)
    ):
        values = [None if value is None else str(value) for value in values]
    return pd.Series(values, dtype=object)


def as_csv(table: pd.DataFrame) -> str:
    # As objects, whole numbers stay whole beside an empty cell, and others keep all their digits.
    guarded = {
        name: pd.Series([_guard_formula(cell) for cell in table[name]], table.index, dtype=object)
        for name in table.select_dtypes(exclude=["number", "bool"])
    }
    header = [_guard_formula(str(name)) for name in table]  # `predict --keep` copies one.
    return str(table.assign(**guarded).to_csv(header=header, index=False, float_format="%.10g", lineterminator="\n"))


def warn_of_guard(kept: Iterable[pd.Series], remedy: str) -> None:
    changed = [value for column in kept for value in column if _guard_formula(value) is not value]
    if changed:
        problem = f"In the CSV, {len(changed):,} kept values such as {changed[0][:40]!r} start with an apostrophe"
        warnings.warn(f"{problem}, so that no spreadsheet runs them; {remedy}.", stacklevel=1)


def write_parquet(path: Path, table: pd.DataFrame) -> None:
    with atomic(path) as partial:
        table.to_parquet(partial, index=False)


def write_workbook(path: Path, table: pd.DataFrame) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if len(table) >= MOST_ROWS_OF_SHEET:
        raise UserError(f"A workbook cannot hold {len(table):,} rows. Write a .parquet file.")
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet()

    def cell(value: Any) -> Any:
        is_too_long = isinstance(value, int) and abs(value) >= 10**DIGITS_OF_SHEET
        if not (isinstance(value, str) or is_too_long or getattr(value, "tzinfo", None)):
            return None if pd.isna(value) else value
        text = str(value)
        if len(text) > LONGEST_CELL_OF_SHEET or ILLEGAL_CHARACTERS_RE.search(text):
            raise UserError(f"A workbook cannot hold the value {text[:40]!r}. Write a .parquet file.")
        written = WriteOnlyCell(sheet, text)
        written.data_type = "s"  # or else it would be a formula, if it starts like one
        return written

    rows = [[cell(value) for value in row] for row in (table.columns, *table.itertuples(index=False))]
    for row in rows:
        sheet.append(row)
    with atomic(path) as partial:
        workbook.save(partial)


def _guard_formula(cell: Any) -> Any:
    """An apostrophe makes a spreadsheet take the cell for text. `read_result` removes it again."""
    if isinstance(cell, str) and FORMULA.match(cell):
        return f"'{cell}"
    return cell


def read_result(path: Path) -> pd.DataFrame:
    try:
        table = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=dict.fromkeys(TEXT_COLUMNS, str))
    except ValueError as error:
        raise formats.DamagedFileError(path, error) from error

    texts = table.select_dtypes(exclude=["number", "bool"])
    unguarded = {name: texts[name].fillna("").astype(str).str.removeprefix("'") for name in texts}
    return table.assign(**unguarded)


def show(cell: Any) -> str:
    """A cell for people: four significant digits, but never fewer than the whole part."""
    if pd.isna(cell):
        return ""
    if not isinstance(cell, float):
        return str(cell)
    if abs(cell) >= 1e5:
        return f"{cell:.0f}"
    if abs(cell) >= 1e3:
        return f"{cell:.1f}"
    return f"{cell:.4g}"


def as_latex(table: pd.DataFrame) -> str:
    lines = [
        "% Needs the booktabs and longtable packages.",
        rf"\begin{{longtable}}{{{_latex_alignments(table)}}}",
        r"\toprule",
        _latex_row(table.columns),
        r"\midrule",
        r"\endhead",
        *map(_latex_row, table.itertuples(index=False)),
        r"\bottomrule",
        r"\end{longtable}",
    ]
    return "\n".join(lines) + "\n"


def _latex_alignments(table: pd.DataFrame) -> str:
    texts = table.select_dtypes(exclude="number")
    wrapped = [name for name in texts if table[name].map(show).str.len().max() > LONGEST_UNWRAPPED_CELL]

    alignments = []
    for name, dtype in table.dtypes.items():
        if name in wrapped:
            alignments.append(rf"p{{{WRAPPED_WIDTH / len(wrapped):.2f}\linewidth}}")
        elif dtype.kind in "fiu":
            alignments.append("r")
        else:
            alignments.append("l")
    return "".join(alignments)


def _latex_row(cells: Iterable[Any]) -> str:
    return " & ".join(show(cell).translate(LATEX_ESCAPES) for cell in cells) + r" \\"


def save_parts(path: Path, **tables: pd.DataFrame) -> None:
    """Store one job's share of some tables. A column may hold arrays of one length."""
    columns = {name: list(table) for name, table in tables.items()}
    arrays = {}
    for name, table in tables.items():
        for column in table:
            arrays[f"{name}.{column}"] = np.array(table[column].tolist())
    formats.save(path, {"columns": columns}, **arrays)


def join_parts(paths: Iterable[Path], name: str) -> pd.DataFrame:
    """The table called `name`, from the shares that `save_parts` stored."""
    parts = []
    for path in paths:
        stored = formats.load(path)
        columns = {column: list(stored[f"{name}.{column}"]) for column in stored.meta["columns"][name]}
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)

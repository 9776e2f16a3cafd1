"""Result tables as CSV and LaTeX. Users' text stays text in both."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn.storage import formats
from vmflearn.storage.files import write_text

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
LONGEST_UNWRAPPED_CELL = 40  # in characters; a LaTeX column with a longer cell wraps its text
WRAPPED_WIDTH = 0.6  # the part of the line that those columns share


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write `path` and its .tex twin."""
    write_text(path.with_suffix(".tex"), as_latex(table))
    write_text(path, as_csv(table))


def write_tables(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        write_table(folder / f"{name}.csv", table)


def as_csv(table: pd.DataFrame) -> str:
    guarded = {name: table[name].map(_guard_formula) for name in table.select_dtypes(exclude=["number", "bool"])}
    header = [f"'{name}" if FORMULA.match(str(name)) else name for name in table]  # `predict --keep` copies one.
    return str(table.assign(**guarded).to_csv(header=header, index=False, float_format="%.10g", lineterminator="\n"))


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

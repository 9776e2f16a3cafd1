"""Result tables as CSV and LaTeX. Users' text stays text in both."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn.storage import formats
from vmflearn.storage.files import write_text

TEXT_COLUMNS = ("label", "name", "predicted", "usual_label", "first", "second", "words")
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


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write `path` and its .tex twin."""
    write_text(path.with_suffix(".tex"), as_latex(table))
    write_text(path, as_csv(table))


def as_csv(table: pd.DataFrame) -> str:
    guarded = {
        name: table[name].map(lambda cell: f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell)
        for name in table.select_dtypes(exclude=["number", "bool"])
    }
    header = [f"'{name}" if FORMULA.match(str(name)) else name for name in table]  # `predict --keep` copies one.
    return str(table.assign(**guarded).to_csv(header=header, index=False, float_format="%.10g", lineterminator="\n"))


def read_result(path: Path) -> pd.DataFrame:
    try:
        table = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=dict.fromkeys(TEXT_COLUMNS, str))
    except ValueError as error:
        raise formats.DamagedFileError(path, error) from error
    texts = table.select_dtypes(exclude=["number", "bool"])
    return table.assign(**{name: texts[name].fillna("").astype(str).str.removeprefix("'") for name in texts})


def show(cell: Any) -> str:
    """A cell for people: four significant digits, but never fewer than the whole part."""
    if pd.isna(cell):
        return ""
    if isinstance(cell, float):
        return f"{cell:.0f}" if abs(cell) >= 1e5 else f"{cell:.1f}" if abs(cell) >= 1e3 else f"{cell:.4g}"
    return str(cell)


def as_latex(table: pd.DataFrame) -> str:
    def line(cells: Iterable[Any]) -> str:
        return " & ".join(show(cell).translate(escapes) for cell in cells) + r" \\"

    escapes = str.maketrans(LATEX)
    prose = [name for name in table.select_dtypes(exclude="number") if table[name].map(show).str.len().max() > 40]
    columns = "".join(
        f"p{{{0.6 / len(prose):.2f}\\linewidth}}" if name in prose else "r" if kind.kind in "fiu" else "l"
        for name, kind in table.dtypes.items()
    )
    head = ["% Needs the booktabs and longtable packages.", rf"\begin{{longtable}}{{{columns}}}", r"\toprule"]
    body = [line(table.columns), r"\midrule", r"\endhead", *map(line, table.itertuples(index=False))]
    return "\n".join([*head, *body, r"\bottomrule", r"\end{longtable}", ""])


def save_parts(path: Path, **tables: pd.DataFrame) -> None:
    """Store one job's share of some tables. A column may hold arrays of one length."""
    formats.save(
        path,
        {"columns": {name: list(table) for name, table in tables.items()}},
        **{f"{name}.{column}": np.array(table[column].tolist()) for name, table in tables.items() for column in table},
    )


def join_parts(paths: Iterable[Path], name: str) -> pd.DataFrame:
    parts = [{c: list(part[f"{name}.{c}"]) for c in part.meta["columns"][name]} for part in map(formats.load, paths)]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)

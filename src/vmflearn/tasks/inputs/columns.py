"""Further columns of the user's table, for the items that are clustered."""

from pathlib import Path
from typing import TypedDict

from vmflearn.errors import UserError
from vmflearn.readers.documents import read_documents
from vmflearn.readers.kept_columns import KeptColumns, as_groups
from vmflearn.readers.options import Reading
from vmflearn.readers.origin import DataSource
from vmflearn.readers.vectors import read_items_as_vectors
from vmflearn.storage import formats


class Columns(TypedDict):
    keep: dict[str, list[str]]  # the cells of each column, by its title
    by: str | None  # the title of the column to count by
    groups: list[str]  # of each item, by that column


def read_columns(
    sample: Path, columns: Path, source: DataSource, reading: Reading, are_texts: bool, keep: list[str], by: str | None
) -> None:
    """The table is read once more, so that another choice of columns embeds and fits nothing again."""
    if not source.paths:
        raise UserError(f"--keep and --by take columns of a table, but {source.name} is none.")
    kept = KeptColumns([*keep, by] if by else keep)
    for path in source.files:
        read = read_documents([path], **reading) if are_texts else read_items_as_vectors(path, **reading)
        kept.add(path, read.table, read.rows)

    drawn = formats.load(sample, ["drawn"])["drawn"]
    cells = {name: [values[item] for item in drawn] for name, values in kept.cells.items()}
    content = Columns(keep={kept.titles[name]: cells[name] for name in keep}, by=None, groups=[])
    if by:
        content["by"] = kept.titles[by]
        content["groups"] = as_groups(cells[by], kept.titles[by])
    formats.save_json(columns, dict(content))

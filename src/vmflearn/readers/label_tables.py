"""The labels of a collection's files: from a table among them that names the files, or else from their folders."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers import limits
from vmflearn.readers.archives import TABLE_ENDINGS, Member
from vmflearn.readers.cells import cell_text
from vmflearn.readers.folders import folder_labels
from vmflearn.readers.tables import columns
from vmflearn.readers.tables.files import parse_table
from vmflearn.readers.tables.names import KnownNames
from vmflearn.readers.tables.table import Layout, Names

MOST_TABLES = 10  # A collection with more has a file of annotations for each item.


def labels_of_files(
    path: Path,
    names: list[str],
    others: list[Member],
    level: int | None,
    label_column: Names,
    layout: Layout,
    notes: list[str],
) -> list[str]:
    """The class of each of the files `names`, or "" for none. Tables that are used are removed from `others`.

    Class folders come first, unless a `label_column` is named.
    """
    if not label_column and any(labels := folder_labels(path, names, level, notes)):
        return labels
    # A competition's sample submission names the test files, with labels that mean nothing.
    tables = [file for file in others if file.ending in TABLE_ENDINGS and "submission" not in file.name.lower()]
    found: dict[str, set[str]] = {name: set() for name in names}
    problems, remarks, used = [], list[str](), []
    for file in tables if len(tables) <= MOST_TABLES else []:
        try:
            for name, label in _rows(path, file, names, label_column, layout, remarks):
                found[name].add(label)
            used.append(file)
        except UserError as error:
            problems.append(str(error))
    labels = ["; ".join(sorted(found[name] - {""})) for name in names]
    if label_column and not any(labels):
        problem = problems[0] if problems else f"{path} holds no table that names its files. Put the table into it."
        notes.append(f"--label-column has no effect: {problem}")
        return folder_labels(path, names, level, notes)
    if not label_column and 2 * labels.count("") > len(labels):
        few = (
            f"{abbreviated_list([m.name for m in used])} labels under half of the files, "
            f"so it is used only with --label-column."
        )
        notes += [few] if any(labels) else [f"No labels were read: {problem}" for problem in problems[:1]]
        return [""] * len(names)
    if several := [name for name in names if len(found[name] - {""}) > 1]:
        remarks.append(
            f"Some files have several labels, and each combination counts as a class: {abbreviated_list(several)}."
        )
    others[:] = [file for file in others if file not in used]
    notes += remarks
    return labels


def _rows(
    path: Path, file: Member, names: list[str], label_column: Names, layout: Layout, notes: list[str]
) -> Iterator[tuple[str, str]]:
    """Each file that this table names, with its label."""
    place, spellings = path / file.name, _spellings(names, PurePosixPath(file.name).parent)
    table = parse_table(place, file.ending, file.read(limits.TABLE_BYTES), KnownNames(label_column), layout)
    files = {column: [spellings.get(_plain(cell)) for cell in column.cells] for column in table.columns}
    # Row numbers may look like the names 1, 2, 3 by chance, so among equals a column with endings is taken.
    naming = max(files, key=lambda c: (len(set(files[c]) - {None}), "." in "".join(c.cells[:1]), c.name), default=None)
    if naming is None or not any(files[naming]):
        raise UserError(f"{place} has no column of the files' names.")
    labels = columns.labels_of(table, chosen := columns.label_columns(place, table, label_column, [naming]))
    notes += [f"The labels are column {abbreviated_list(chosen)} of {file.name}, joined by {naming}.", *table.notes]
    rows = list(zip(table.rows, naming.cells, files[naming], labels, strict=True))
    if unmatched := [f"row {row} ({cell})" for row, cell, name, _ in rows if not name]:
        notes.append(f"{file.name}: {len(unmatched)} rows name no file, or several: {abbreviated_list(unmatched)}.")
    yield from ((name, label) for _, _, name, label in rows if name)


def _spellings(names: list[str], folder: PurePosixPath) -> dict[str, str]:
    """How a table in `folder` may name each file: by the end of its path, with or without its ending."""
    paths = [path for path in map(PurePosixPath, names) if path.is_relative_to(folder)] or map(PurePosixPath, names)
    pairs = {
        (_plain("/".join(form.parts[start:])), path.as_posix())
        for path in paths
        for form in (path, path.with_suffix(""))
        for start in range(len(path.parts))
    }
    counts = Counter(spelling for spelling, _ in pairs)
    return {spelling: name for spelling, name in pairs if counts[spelling] == 1}


def _plain(name: str) -> str:
    return cell_text(name).replace("\\", "/").removeprefix("./").casefold()

"""The labels of a collection's files: from a table among them that names the files, or else from their folders."""

from pathlib import Path, PurePosixPath

from vmflearn.data import limits
from vmflearn.data.archives import TABLE_ENDINGS, Member
from vmflearn.data.file_names import FileNames
from vmflearn.data.folders import folder_labels
from vmflearn.data.tables import columns
from vmflearn.data.tables.files import parse_table
from vmflearn.data.tables.names import KnownNames
from vmflearn.data.tables.table import Column, Layout, Names
from vmflearn.errors import UserError, abbreviated_list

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
    if not label_column:
        labels = folder_labels(path, names, level, notes)
        if any(labels):
            return labels

    labels_by_name: dict[str, set[str]] = {name: set() for name in names}
    table_notes: list[str] = []  # These reach the user only if the tables' labels are taken.
    used_tables = []
    problems = []
    for file in _candidate_tables(others):
        try:
            pairs = _names_and_labels(path, file, names, label_column, layout, table_notes)
        except UserError as error:
            problems.append(str(error))
            continue
        used_tables.append(file)
        for name, label in pairs:
            labels_by_name[name].add(label)
    labels = ["; ".join(sorted(labels_by_name[name])) for name in names]

    if label_column and not any(labels):
        problem = problems[0] if problems else f"{path} holds no table that names its files. Put the table into it."
        notes.append(f"--label-column has no effect: {problem}")
        return folder_labels(path, names, level, notes)
    if not label_column and labels.count("") > len(labels) / 2:
        if any(labels):
            table_names = abbreviated_list([file.name for file in used_tables])
            notes.append(f"{table_names} labels under half of the files, so it is used only with --label-column.")
        elif problems:
            notes.append(f"No labels were read: {problems[0]}")
        return [""] * len(names)

    notes += table_notes
    with_several = [name for name in names if len(labels_by_name[name]) > 1]
    if with_several:
        notes.append(
            f"Some files have several labels, and each combination counts as a class: {abbreviated_list(with_several)}."
        )
    others[:] = [file for file in others if file not in used_tables]
    return labels


def _candidate_tables(files: list[Member]) -> list[Member]:
    # A competition's sample submission names the test files, with labels that mean nothing.
    tables = [file for file in files if file.ending in TABLE_ENDINGS and "submission" not in file.name.lower()]
    return tables if len(tables) <= MOST_TABLES else []


def _names_and_labels(
    path: Path, file: Member, names: list[str], label_column: Names, layout: Layout, notes: list[str]
) -> list[tuple[str, str]]:
    """Each file that this table names and labels, with its label."""
    place = path / file.name
    file_names = FileNames(names, PurePosixPath(file.name).parent)
    table = parse_table(place, file.ending, file.read(limits.TABLE_BYTES), KnownNames(label_column), layout)
    named_files = {column: file_names.named_by(column.cells) for column in table.columns}

    def rank(column: Column) -> tuple[int, bool, str]:
        # Row numbers may look like the names 1, 2, 3 by chance, so among equals a column with endings is taken.
        n_files = len(set(named_files[column]) - {None})
        has_ending = bool(column.cells) and "." in column.cells[0]
        return n_files, has_ending, column.name

    name_column = max(table.columns, key=rank, default=None)
    if name_column is None or not any(named_files[name_column]):
        raise UserError(f"{place} has no column of the files' names.")
    label_columns = columns.label_columns(place, table, label_column, [name_column])
    labels = columns.labels_of(table, label_columns)
    notes.append(f"The labels are column {abbreviated_list(label_columns)} of {file.name}, joined by {name_column}.")
    notes += table.notes

    pairs = []
    unmatched = []
    for row, cell, name, label in zip(table.rows, name_column.cells, named_files[name_column], labels, strict=True):
        if not name:
            unmatched.append(f"row {row} ({cell})")
        elif label:
            pairs.append((name, label))
    if unmatched:
        notes.append(f"{file.name}: {len(unmatched)} rows name no file, or several: {abbreviated_list(unmatched)}.")
    return pairs

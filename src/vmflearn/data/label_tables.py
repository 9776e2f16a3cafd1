"""The labels of a collection's files: from their folders, or from a table among them that names the files."""

import re
from collections import Counter
from pathlib import Path, PurePosixPath

from vmflearn.data import limits
from vmflearn.data.archives import TABLE_ENDINGS, Member
from vmflearn.data.columns import read_labels
from vmflearn.data.folders import folder_labels
from vmflearn.data.options import Reading
from vmflearn.data.table import Column, Layout
from vmflearn.data.table_files import parse_table
from vmflearn.data.text import cell_text
from vmflearn.errors import UserError, abbreviated_list

MOST_TABLES = 10  # A collection with more has a file of annotations for each item.
UPLOAD_PREFIX = re.compile(r"^[0-9a-f]{8}-")  # Label Studio puts this before a file's name.


def labels_of_files(
    path: Path, files: list[Member], others: list[Member], reading: Reading, notes: list[str]
) -> list[str]:
    """The class of each of the `files`, or "" for none. Tables that are used are removed from `others`.

    Class folders come first, unless a column of labels is named.
    """
    names = [cell_text(file.name) for file in files]
    if not reading.get("use_labels", True):
        return [""] * len(names)
    is_named = bool(reading.get("label_column"))
    if not is_named and any(labels := folder_labels(path, names, reading.get("class_level"), notes)):
        return labels

    # A competition's sample submission names the test files, with labels that mean nothing.
    tables = [file for file in others if file.ending in TABLE_ENDINGS and "submission" not in file.name.lower()]
    labels_by_name: dict[str | None, set[str]] = {name: set() for name in (*names, None)}
    table_notes: list[str] = []  # These reach the user only if the tables' labels are taken.
    problems = []
    for table in list(tables) if len(tables) <= MOST_TABLES else []:
        try:
            for name, label in _names_and_labels(path, table, names, reading, table_notes):
                labels_by_name[name].add(label)
        except UserError as error:
            problems.append(str(error))
            tables.remove(table)
    labels = ["; ".join(sorted(labels_by_name[name] - {""})) for name in names]

    if is_named and not any(labels):
        raise UserError(problems[0] if problems else f"--label-column needs a table in {path} that names its files.")
    if not is_named and labels.count("") > len(labels) / 2:
        if any(labels):
            problems = ["the table labels under half of the files, so it is used only with --label-column."]
        notes += [f"No labels were read: {problem}" for problem in problems[:1]]
        return [""] * len(names)
    notes += table_notes
    others[:] = [file for file in others if file not in tables]
    return labels


def _names_and_labels(
    path: Path, file: Member, names: list[str], reading: Reading, notes: list[str]
) -> list[tuple[str | None, str]]:
    """The file that each row of this table names, if any, with its label."""
    reading = reading | {"labels_optional": False}
    table = parse_table(path / file.name, file.ending, file.read(limits.TABLE_BYTES), Layout.of(reading))
    file_names = FileNames(names, PurePosixPath(file.name).parent)
    named = {column: file_names.named_by(column.cells) for column in table.columns}

    def rank(column: Column) -> tuple[int, bool]:
        # Row numbers may look like the names 1, 2, 3 by chance, so among equals a column with endings is taken.
        return len(set(named[column]) - {None}), "." in "".join(column.cells[:1])

    column = max(table.columns, key=rank, default=None)
    if column is None or not any(named[column]):
        raise UserError(f"{table.path} has no column of the files' names.")
    chosen, labels = read_labels(table, reading, [column], notes)
    notes += [f"The labels are column {abbreviated_list(chosen)} of {file.name}, joined by {column}.", *table.notes]

    rows = zip(table.rows, column.cells, named[column], strict=True)
    unmatched = [f"row {row} ({cell})" for row, cell, name in rows if not name]
    if unmatched:
        notes.append(f"{file.name}: {len(unmatched)} rows name no file, or several: {abbreviated_list(unmatched)}.")
    return list(zip(named[column], labels, strict=True))


class FileNames:
    """The files `names` of a collection, as a table in its `folder` may spell them."""

    def __init__(self, names: list[str], folder: PurePosixPath) -> None:
        self._spellings = _spellings(names, folder)
        self._folders = {part for name in names for part in _plain(name).split("/")[:-1]}

    def named_by(self, cells: list[str]) -> list[str | None]:
        """None stands for a cell that names no file, or several."""
        paths = [_plain(cell) for cell in cells]
        found = {path: self._spellings.get(path) or self._by_its_end(path) for path in paths}

        # Different paths that end alike were different files, so their ends cannot tell which of them this is.
        n_paths = Counter(found.values())
        return [found[path] if path in self._spellings or n_paths[found[path]] == 1 else None for path in paths]

    def _by_its_end(self, path: str) -> str | None:
        """For a path or a URL from the machine on which the table was made."""
        *folders, name = path.split("/")
        if "." not in name:  # A date such as 2026/1/2 must not name the file 2.jpg.
            return None

        for form in (name, UPLOAD_PREFIX.sub("", name)):
            for start in range(len(folders) + 1):
                if file := self._spellings.get("/".join([*folders[start:], form])):
                    # A missing train/1.jpg is not test/1.jpg.
                    is_elsewhere = start > 0 and folders[start - 1] in self._folders
                    return None if is_elsewhere else file
        return None


def _spellings(names: list[str], folder: PurePosixPath) -> dict[str, str]:
    """How a table in `folder` may name each file: by the end of its path, with or without its ending."""
    all_paths = [PurePosixPath(name) for name in names]
    paths_in_folder = [path for path in all_paths if path.is_relative_to(folder)]
    pairs = {
        (_plain("/".join(form.parts[start:])), path.as_posix())
        for path in paths_in_folder or all_paths
        for form in (path, path.with_suffix(""))
        for start in range(len(path.parts))
    }

    # A spelling that fits several files names none of them.
    counts = Counter(spelling for spelling, _ in pairs)
    return {spelling: name for spelling, name in pairs if counts[spelling] == 1}


def _plain(name: str) -> str:
    return cell_text(name).replace("\\", "/").removeprefix("./").casefold()

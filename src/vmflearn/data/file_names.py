"""Which file each cell of a table names."""

import re
from collections import Counter
from pathlib import PurePosixPath

from vmflearn.data.cells import cell_text

UPLOAD_PREFIX = re.compile(r"^[0-9a-f]{8}-")  # Label Studio puts this before a file's name.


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

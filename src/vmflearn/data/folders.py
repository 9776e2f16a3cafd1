"""Which folders are the classes."""

import re
from collections import defaultdict
from pathlib import Path, PurePosixPath

from vmflearn.data.text import cell_text
from vmflearn.errors import UserError, abbreviated_list

SPLIT_WORDS = {"train", "training", "test", "testing", "val", "valid", "validation", "dev", "eval", "holdout", "pred"}
MOST_SPLITS = 4  # More folders than this are taken for classes, even if they all hold the same folders.


def folder_labels(path: Path, names: list[str], level: int | None, notes: list[str]) -> list[str]:
    """The class of each file, or "" for one outside the classes. `level` 1 means the folders directly in `path`."""
    folders = [PurePosixPath(name).parts[:-1] for name in names]
    if level:
        labels = _folder_names(folders, level)
        if not any(labels):
            raise UserError(f"{path} has no folders at level {level}. Lower --class-level.")
        return labels

    level = _class_level(folders, notes)
    parents = [parts[: level - 1] for parts in folders]
    labels = _without_splits(path, parents, _folder_names(folders, level))
    n_outside = labels.count("")
    if len(labels) / 2 < n_outside < len(labels):
        raise UserError(
            f"{n_outside} of the {len(labels)} files in {path} are outside the folders "
            f"{abbreviated_list(sorted(set(labels) - {''}))}. "
            f"To take just those folders as classes, pass --class-level {level}; to cluster all images, --no-labels."
        )
    return labels


def _folder_names(folders: list[tuple[str, ...]], level: int) -> list[str]:
    return [cell_text(parts[level - 1]) if len(parts) >= level else "" for parts in folders]


def _without_splits(path: Path, parents: list[tuple[str, ...]], labels: list[str]) -> list[str]:
    """Take away the label of files whose folder is not a class.

    A split whose labels are withheld keeps all its files in one folder, such as test/test or val/images.
    """
    splits = {label for label in labels if label.lower() in SPLIT_WORDS}
    if len(splits) > 1:
        raise UserError(
            f"{path} has the splits {abbreviated_list(sorted(splits))} beside other folders. "
            "Name a folder that holds only splits or only classes, or pass --class-level."
        )

    labels_by_parent: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for parent, label in zip(parents, labels, strict=True):
        if label:
            labels_by_parent[parent].add(label)
    classes = {label for siblings in labels_by_parent.values() if len(siblings) > 1 for label in siblings}
    if not classes:
        return labels
    return [label if label in classes else "" for label in labels]


def _class_level(folders: list[tuple[str, ...]], notes: list[str]) -> int:
    """How deep the class folders lie, below any single enclosing folder and any splits such as train/ and test/."""
    level = 1
    while children := _children_by_folder(folders, level):
        if len(children) > 1 and not _are_named_splits(children):
            if not _hold_the_same_folders(children):
                return level
            if len(children) > MOST_SPLITS:
                notes.append(f"The classes all hold the same folders; --class-level {level + 1} takes those instead.")
                return level
            splits = abbreviated_list(sorted(children))
            notes.append(
                f"{splits} were read as parts of one collection; --class-level {level} makes them the classes."
            )
        level += 1
    return level


def _children_by_folder(folders: list[tuple[str, ...]], level: int) -> dict[str, set[str]]:
    """The name of each folder at this level, with the names of the folders directly in it."""
    children: dict[str, set[str]] = defaultdict(set)
    for parts in folders:
        if len(parts) >= level:
            children[parts[level - 1]].update(parts[level : level + 1])
    return children


def _is_split(name: str) -> bool:
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)
    return any(word.lower() in SPLIT_WORDS for word in words)


def _are_named_splits(children: dict[str, set[str]]) -> bool:
    """Whether these folders are splits. Names such as bullet_train count only if they hold further folders."""
    is_exact = {name.lower() for name in children} <= SPLIT_WORDS
    return is_exact or (all(map(_is_split, children)) and any(children.values()))


def _hold_the_same_folders(children: dict[str, set[str]]) -> bool:
    """Whether most of these folders hold mostly the same folders, which are not splits themselves."""
    contents = [names for names in children.values() if names]
    if len(contents) < 2 or len(contents) <= len(children) / 2:
        return False
    shared = set.intersection(*contents)
    if len(shared) < 2 or len(shared) <= min(map(len, contents)) / 2:
        return False
    return not all(map(_is_split, shared))

"""Which folders are the classes."""

import re
from collections import defaultdict
from pathlib import Path, PurePosixPath

from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers.cells import cell_text

SPLIT_WORDS = {"train", "training", "test", "testing", "val", "valid", "validation", "dev", "eval", "holdout", "pred"}
MOST_SPLITS = 4


def folder_labels(path: Path, names: list[str], level: int | None, notes: list[str]) -> list[str]:
    """The class of each file, or "" for one outside the classes. `level` 1 means the folders directly in `path`."""
    folders = [PurePosixPath(name).parts[:-1] for name in names]
    found = level or _class_level(folders, notes)
    labels = [cell_text(parts[found - 1]) if len(parts) >= found else "" for parts in folders]
    if not level:
        labels = _without_splits(path, [parts[: found - 1] for parts in folders], labels)
    loose = labels.count("")
    if level and loose == len(labels):
        raise UserError(f"{path} has no folders at level {level}. Lower --class-level.")
    if not level and len(labels) / 2 < loose < len(labels):
        raise UserError(
            f"{loose} of the {len(labels)} files in {path} are outside the folders "
            f"{abbreviated_list(sorted(set(labels) - {''}))}. "
            f"To take just those folders as classes, pass --class-level {found}; to cluster all images, --no-labels."
        )
    return labels


def _without_splits(path: Path, places: list[tuple[str, ...]], labels: list[str]) -> list[str]:
    """Take away the label of files whose folder is not a class.

    A split whose labels are withheld keeps all its files in one folder, such as test/test or val/images.
    """
    if len(splits := {label for label in labels if label.lower() in SPLIT_WORDS}) > 1:
        raise UserError(
            f"{path} has the splits {abbreviated_list(sorted(splits))} beside other folders. "
            "Name a folder that holds only splits or only classes, or pass --class-level."
        )
    classes: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for place, label in zip(places, labels, strict=True):
        classes[place].update([label] if label else [])
    shared = {label for each in classes.values() if len(each) > 1 for label in each}
    return [label if label in shared or not shared else "" for label in labels]


def _class_level(folders: list[tuple[str, ...]], notes: list[str]) -> int:
    """How deep the class folders lie, below any single enclosing folder and any splits such as train/ and test/."""
    level = 1
    while True:
        children: dict[str, set[str]] = defaultdict(set)
        for parts in (parts[level - 1 :] for parts in folders if len(parts) >= level):
            children[parts[0]].update(parts[1:2])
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
        elif not children:
            return level
        level += 1


def _is_split(name: str) -> bool:
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)
    return any(word.lower() in SPLIT_WORDS for word in words)


def _are_named_splits(children: dict[str, set[str]]) -> bool:
    """Whether these folders are splits. Names such as bullet_train count only if they hold further folders."""
    is_exact = {name.lower() for name in children} <= SPLIT_WORDS
    return is_exact or (all(map(_is_split, children)) and any(children.values()))


def _hold_the_same_folders(children: dict[str, set[str]]) -> bool:
    inner = [names for names in children.values() if names]
    shared = set.intersection(*inner) if len(inner) > 1 else set()
    is_most = len(shared) > 1 and 2 * len(shared) > min(map(len, inner)) and 2 * len(inner) > len(children)
    return is_most and not all(map(_is_split, shared))

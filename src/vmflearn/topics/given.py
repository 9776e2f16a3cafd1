"""A user's own list of topics: their names, or a few examples of each."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats
from vmflearn.data.labels import unified
from vmflearn.data.objects import as_list, read_objects_or_vectors
from vmflearn.data.table import Layout, simplify
from vmflearn.data.table_files import read_table
from vmflearn.data.text import decode
from vmflearn.embedding.embedder import Embedder
from vmflearn.embedding.preparation import Preparation
from vmflearn.errors import UserError

NAME_COLUMNS = ("name", "topic", "label")
EXAMPLE_COLUMNS = ("example", "examples", "text")


@dataclass(frozen=True)
class GivenTopics:
    names: list[str]
    examples: list[list[Any]]  # of each; a topic without any goes by its name

    @classmethod
    def of(cls, init: Any) -> Self:
        if isinstance(init, str | Path) or not hasattr(init, "__len__") or not len(init):
            raise ValueError(
                f"init must be a fitted ClusterModel, a list of names or a dict of examples, not {init!r}."
            )
        by_name = list(init.items()) if isinstance(init, Mapping) else [(name, []) for name in init]
        names = [" ".join(name.split()) if isinstance(name, str) else "" for name, _ in by_name]
        if not all(names) or len(set(names)) < len(names):
            raise ValueError("The names of the topics must be texts, and all different.")
        examples = [[some] if isinstance(some, str) else some for _, some in by_name]
        return cls(names, [as_list(some) if len(some) else [] for some in examples])

    def directions(self, preparation: Preparation, embedder: Embedder | None, dim: int) -> Floats:
        """The mean direction of each topic's examples."""
        if not (preparation.of_texts and embedder) and not all(self.examples):
            raise UserError("Names alone need texts and their model. Give examples of each topic, of the items' kind.")
        examples = [some or [name.replace("_", " ")] for name, some in zip(self.names, self.examples, strict=True)]
        items = read_objects_or_vectors([example for some in examples for example in some])
        if not items.bags and (not embedder or bool(items.texts) != preparation.of_texts):
            raise UserError(f"The topics' examples are {items.kind}, but the items are not.")

        X = preparation.directions(items, preparation.embed(items, embedder))
        if X.shape[1] != dim:
            raise UserError(f"The topics' examples have dimension {X.shape[1]}, and the items {dim}.")
        sizes = np.array([len(some) for some in examples])
        return directions(np.add.reduceat(X.astype(float), np.cumsum(sizes) - sizes))[0]


def read_topics(path: Path) -> dict[str, list[str]]:
    """A .txt has a name on each line. A table has a column of names, and may have one of examples, a row for each."""
    if path.suffix.lower() == ".txt" and path.is_file():
        lines = decode(path, path.read_bytes())[0].split("\n")
        topics: dict[str, list[str]] = {line.strip(): [] for line in lines if line.strip()}
    else:
        table = read_table(path, Layout(may_be_one_column=True, names=frozenset(NAME_COLUMNS + EXAMPLE_COLUMNS)))
        cells = {simplify(column.name): column.cells for column in table.columns}
        names = next((cells[title] for title in NAME_COLUMNS if title in cells), None)
        if names is None:
            raise UserError(f"{path} has no column 'name'. Give it that header, or save a name on each line as .txt.")
        examples = next((cells[title] for title in EXAMPLE_COLUMNS if title in cells), [""] * len(names))
        topics = {}
        for row, name, example in zip(table.rows, unified(names, notes=[]), examples, strict=True):
            if example and not name:
                raise UserError(f"{path}, row {row}, has an example but no name.")
            if name:
                topics.setdefault(name, []).extend([example] if example else [])
    if not topics:
        raise UserError(f"{path} names no topic.")
    return topics

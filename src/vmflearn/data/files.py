"""From files and folders to items, for the commands and for the paper's jobs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from vmflearn.data import columns, kinds, vectors
from vmflearn.data.built_in import digits, scipy_docstrings
from vmflearn.data.documents import read_documents
from vmflearn.data.items import Items
from vmflearn.data.labels import class_counts, rename, require_class_counts
from vmflearn.data.options import Reading, layout_of, reading_of
from vmflearn.data.table import Column, Layout, Table
from vmflearn.data.table_files import read_table
from vmflearn.errors import UserError, abbreviated_list
from vmflearn.sampling import shuffled
from vmflearn.storage import formats
from vmflearn.storage.formats import DataRecord, ModelRecord

if TYPE_CHECKING:
    from vmflearn.data.images import ImageFile


@dataclass(frozen=True)
class DataSource:
    """Texts, images or vectors. A user's files are known by their content, so that touching one reruns nothing."""

    name: str
    paths: list[str]  # empty for built-in data
    sha256: dict[str, str] = field(default_factory=dict)  # by path, of a user's files
    class_counts: list[int] | None = None  # that a data set from the hub must have
    label_names: dict[str, str] = field(default_factory=dict)  # of a data set from the hub
    manifest: str | None = None  # of its download
    versions: list[str] = field(default_factory=list)  # of the packages that built-in data comes from

    @classmethod
    def of(cls, *paths: Path) -> Self:
        name = " + ".join(path.resolve().name if path.is_dir() else path.name for path in paths)
        return cls(name, [str(path) for path in paths])

    @property
    def files(self) -> list[Path]:
        return [Path(path) for path in self.paths]

    @property
    def checksums_by_name(self) -> dict[str, str]:
        return {Path(path).name: checksum for path, checksum in self.sha256.items()}


def content_of(paths: Sequence[Path], reading: Reading) -> str:
    """What they hold: texts, images or vectors."""
    path_by_content = {_content_of_one(path, reading): path for path in paths}
    if len(path_by_content) > 1:
        contents = abbreviated_list([f"{path} holds {content}" for content, path in path_by_content.items()])
        raise UserError(f"{contents}. Give data of one kind.")
    content = next(iter(path_by_content))
    if content == "vectors" and len(paths) > 1:
        raise UserError(f"Vectors are read from one file, not from {len(paths)}. Join them first.")
    return content


def _content_of_one(path: Path, reading: Reading) -> str:
    """A table that has both counts as texts, unless its vectors are asked for."""
    kind = kinds.kind_of(path)
    if kind != kinds.TABLE:
        return {kinds.ARRAYS: "vectors", kinds.IMAGES: "images"}.get(kind, "texts")
    if reading.get("text_column"):
        return "texts"
    return "vectors" if reading.get("vector_column") or columns.holds_only_vectors(table_of(path, reading)) else "texts"


def table_of(path: Path, reading: Reading) -> Table:
    return read_table(path, Layout.of(reading | {"labels_optional": True}))


def read_texts(source: DataSource, reading: Reading, given_vectors: DataSource | None = None) -> Items:
    """`given_vectors` are those of the texts' sentences, in place of a model's."""
    items = _with_record(read_documents(source.files, reading) if source.paths else scipy_docstrings(), source)
    if not given_vectors:
        return items

    given = read_bags(given_vectors)
    if len(given) != len(items):
        raise UserError(
            f"{given_vectors.name} has {len(given):,} documents, but text.data has {len(items):,} usable "
            "rows. They must match one to one."
        )
    # The two may name their classes differently, but must put the same documents in them.
    pairs = set(zip(items.labels, given.labels, strict=True))
    if all(items.labels) and all(given.labels) and len(pairs) > len(set(given.labels)):
        raise UserError(f"The labels in {given_vectors.name} and text.data disagree. Are the rows in one order?")
    return replace(items, bags=given.bags)


def read_bags(source: DataSource, use_labels: bool = True) -> Items:
    """Documents of which only the sentences' vectors are given."""
    items = read_any_vectors(source, {"use_labels": use_labels})
    if not vectors.are_documents(source.files[0]):
        raise UserError(
            f"{source.files[0]} needs 'sizes', in an .npz: how many consecutive rows of 'vectors' form each document. "
            "To cluster single vectors, use `vmflearn cluster`."
        )
    return replace(items, rows=items.rows + 1, reading={})


def read_single_vectors(source: DataSource, reading: Reading) -> Items:
    """One vector for each item."""
    items = vectors.read_vectors(source.files[0], reading) if source.paths else digits()
    return _with_record(vectors.as_single_vectors(items), source)


def read_any_vectors(source: DataSource, reading: Reading) -> Items:
    return _with_record(vectors.read_vectors(source.files[0], reading), source)


def _with_record(items: Items, source: DataSource) -> Items:
    """Vectors that a run made keep the record of their data and their model."""
    record = items.record if items.record["name"] else _record(source, items.labels.tolist(), [])
    if items.bags:
        model = items.bags.model or ModelRecord(name=f"vectors from {source.name}", sha256={})
        model["sha256"] = model["sha256"] | source.checksums_by_name
        items = replace(items, bags=replace(items.bags, model=model))
    return replace(items, record=record | {"notes": items.notes})


def sample_of(items: Items, size: int | None, seed: int | None, setting: str) -> Items:
    """A sample of texts or vectors, in their order. It takes all if `size` is None."""
    return items if size is None else items.take(np.sort(shuffled(len(items), size, seed, setting)[:size]))


@dataclass(frozen=True)
class ImageCollection:
    """Images that are listed, but not opened yet."""

    source: DataSource
    reading: Reading
    files: list["ImageFile"]
    record: DataRecord

    @classmethod
    def of(cls, source: DataSource, reading: Reading) -> Self:
        from vmflearn.data.images import list_images  # Pillow is slow to import.

        files, notes = list_images(source.files, reading)
        classes = rename([file.label for file in files], source.label_names)
        return cls(source, reading, files, _record(source, classes, notes))

    def draw(
        self,
        size: int | None = None,
        seed: int | None = None,
        order: Sequence[int] | None = None,
        least: dict[str, float] | None = None,
    ) -> Items:
        """Open a sample from this `order`, passing over broken images. They are scaled as in `find_readable`."""
        from vmflearn.data.images import ImageSample, find_readable

        order = order or range(len(self.files))
        drawn = [order[position] for position in shuffled(len(order), size, seed, "images.sample_size")]
        notes = list(self.record["notes"])
        keys, white_levels = find_readable(self.files, drawn, size, notes, least)
        if not keys:
            raise UserError(f"No image of {self.source.name} can be read. {notes[-1]}")

        rows = [row for row in order if row in keys]
        sample = ImageSample(self.source.paths, self.reading, rows, [keys[row] for row in rows], white_levels)
        return replace(
            Items.of_images(sample),
            labels=np.array([self.files[row].label for row in rows]),
            names=np.array([self.files[row].name for row in rows]),
            record=self.record | {"notes": notes},
            reading=self.reading,
            summary=[f"images: {len(rows):,}"],
        )


def _record(source: DataSource, labels: Sequence[str], notes: list[str]) -> DataRecord:
    labels = [label for label in labels if label]
    require_class_counts(labels, source.class_counts, source.name)
    checksums = source.checksums_by_name
    if source.manifest:
        checksums |= formats.load_json(Path(source.manifest))["sha256"]
    return DataRecord(name=source.name, sha256=checksums, class_counts=class_counts(labels), notes=notes)


def read_more_texts(path: Path, asked: Reading, earlier: Reading) -> Items:
    """Texts without labels, laid out as the `earlier` ones were, or plainly. No first row is lost as a header."""
    kind = kinds.kind_of(path)
    if kind == kinds.IMAGES:
        raise UserError(f"This run is on texts, but {path} holds no table and few or no text files.")
    if kind == kinds.ARRAYS:
        return read_bags(DataSource.of(path), use_labels=False)

    asked = reading_of("text", asked) | {"use_labels": False, "keep_markup": earlier.get("keep_markup", False)}
    column = {"text_column": earlier.get("text_column") or None}
    layout = layout_of(earlier)
    plainly = {"encoding": "utf-8" if earlier.get("encoding") else None}
    if earlier.get("header", True):
        ways = [plainly | column, layout | column, plainly, layout]
    else:
        ways = [plainly, layout | column, layout]

    refusals = {}
    for way in ways:
        try:
            return read_texts(DataSource.of(path), way | asked)
        except UserError as error:
            refusals[way is plainly] = error
    raise refusals[True]  # The plain way's error is the most useful.


def read_more_vectors(path: Path, asked: Reading, earlier: Reading) -> Items:
    """Vectors without labels, laid out plainly, or as the `earlier` ones were."""
    asked = reading_of("images", asked) | {"use_labels": False}
    try:
        return read_single_vectors(DataSource.of(path), asked)
    except UserError:
        as_earlier = layout_of(earlier) | {"vector_column": earlier.get("vector_column")}
        return read_single_vectors(DataSource.of(path), as_earlier | asked)


def kept_column(items: Items, name: str, flag: str = "--keep") -> Column:
    """A column that is not clustered but travels with the items, such as their ids, with its value for each."""
    values = {}
    for path in dict.fromkeys(items.files or [Path(items.record["name"])]):
        if path not in items.tables:
            raise UserError(f"{flag} takes a column of a table, but {path} is none.")
        (column,) = columns.named_columns(items.tables[path], name, flag)
        values[path] = dict(zip(items.tables[path].rows, column.values, strict=True))
    of_items = [values[path][row] for path, row in zip(items.files, items.rows.tolist(), strict=True)]
    return Column(column.number, column.name or str(column.number), of_items)

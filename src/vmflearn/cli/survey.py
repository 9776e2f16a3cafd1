"""`vmflearn inspect`, and what the other commands say of the data before they start."""

import statistics
from argparse import Namespace
from pathlib import Path

import numpy as np

from vmflearn.classify.splits import too_rare
from vmflearn.cli.parser import reading_options, refuse_unusable
from vmflearn.configuration import with_defaults
from vmflearn.data import kinds
from vmflearn.data.files import DataSource, ImageCollection, content_of, read_any_vectors, read_texts, table_of
from vmflearn.data.items import Items
from vmflearn.data.labels import class_counts
from vmflearn.data.options import Reading, reading_of
from vmflearn.data.splitting import split_documents
from vmflearn.embedding.languages import usual_language, why_not_english
from vmflearn.embedding.models import model_that_suits
from vmflearn.errors import UserError
from vmflearn.settings import validate

FEWEST_ITEMS = 10
MOST_CLASSES_SHOWN = 30
MOST_OPENED = 200  # images; decoding more would keep the user waiting
SPLITTING = {"stratify": True, "group_repeated_texts": True}  # of `vmflearn text`


def inspect(args: Namespace) -> int:
    reading = reading_options(args)
    if args.columns:
        print("\n\n".join(_list_columns(path, reading) for path in args.paths))
        return 0

    content = content_of(args.paths, reading)
    refuse_unusable(args, args.paths, content)
    source = DataSource.of(*args.paths)
    as_items = reading_of("images", reading) | {"labels_optional": True}
    problems: list[str] = []
    if content == "texts":
        items, problems = _inspect_texts(source, reading_of("text", reading))
    elif content == "images":
        items = list_or_open(ImageCollection.of(source, as_items), MOST_OPENED)
    else:
        items = read_any_vectors(source, as_items)
    language = args.language or usual_language(items.texts or [])
    if items.texts:
        items.summary.append(describe_model(items.texts, language))
    print(describe(items, count_sentences(items, language)))
    for problem in problems:
        print(f"warning: {problem}")
    return 0


def _inspect_texts(source: DataSource, reading: Reading) -> tuple[Items, list[str]]:
    """The texts as `text` would read them, or else as `cluster` would, and what can be foreseen of a run on them."""
    problems = []
    try:
        items = read_texts(source, reading)
    except UserError as error:
        problems.append(f"`vmflearn text` would stop: {error}")
        items = read_texts(source, reading | {"labels_optional": True})

    if all(items.labels) and len(set(items.labels)) > 1 and items.copies.max() + 1 >= FEWEST_ITEMS:
        settings = validate(with_defaults({"text": SPLITTING}))
        if rarity := too_rare(items, settings.text, settings.seed, settings.text.train_size + settings.text.test_size):
            problems.append(rarity)
    return items, problems


def describe_model(texts: list[str], language: str) -> str:
    sign = why_not_english(texts, language)
    return f"model: {model_that_suits(texts, language)}" + (f" ({sign[0].lower()}{sign[1:]})" if sign else "")


def list_or_open(collection: ImageCollection, most_opened: int) -> Items:
    """Decoding finds broken files but takes time, so it is done only for a collection this small."""
    if len(collection.files) <= most_opened:
        return collection.draw()
    rows = np.arange(len(collection.files))
    labels = np.array([file.label for file in collection.files])
    summary = [f"images: {len(rows):,} (not opened yet; a run names any that are broken)"]
    return Items(labels, rows, rows, np.full(len(rows), ""), record=collection.record, summary=summary)


def count_sentences(items: Items, language: str) -> list[int]:
    """Of each document. It is empty for other items."""
    if items.texts:
        return [len(sentences) for sentences in split_documents(items.texts, items.rows.tolist(), language)]
    return items.bags.sizes.tolist() if items.bags and items.bags.sizes.max() > 1 else []


def describe(items: Items, n_sentences: list[int]) -> str:
    lines = list(items.summary)
    if items.texts:
        n_distinct = len(set(items.copies))
        n_relabelled = len(set(zip(items.copies, items.labels, strict=True))) - n_distinct
        lines.append(f"repeated texts: {len(items) - n_distinct:,}, of which {n_relabelled:,} under another label")
    elif n_sentences:
        lines.append(f"documents: {len(items):,}")
    if n_sentences:
        lines.append(_describe_sentences(n_sentences))
    lines += [f"note: {note}" for note in items.record["notes"]]

    classes = [f"  {count:>7,}  {label}" for label, count in class_counts(filter(None, items.labels)).items()]
    lines += [f"classes: {len(classes) or 'none'}", *classes[:MOST_CLASSES_SHOWN]]
    if len(classes) > MOST_CLASSES_SHOWN:
        lines.append(f"  and {len(classes) - MOST_CLASSES_SHOWN} more")
    return "\n".join(lines)


def _describe_sentences(sizes: list[int]) -> str:
    spread = f"{statistics.fmean(sizes):.2f} ± {statistics.pstdev(sizes):.2f}"
    line = f"sentences: {sum(sizes):,}; per document {spread}, from {min(sizes)} to {max(sizes)}"
    if 1 in sizes:
        line += f"; {sizes.count(1):,} documents have only one"
    return line


def _list_columns(path: Path, reading: Reading) -> str:
    if kinds.kind_of(path) != kinds.TABLE:
        raise UserError(f"{path} is not a table, so it has no columns.")
    lines = []
    for column in table_of(path, reading).columns:
        values = list(dict.fromkeys(filter(None, column.cells)))
        example = f", such as {values[0][:50]!r}" if values else ""
        lines.append(f"{column.number:>4}  {column.name}: {len(values):,} values{example}")
    return "\n".join(lines)

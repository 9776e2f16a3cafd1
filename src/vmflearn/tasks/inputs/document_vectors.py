"""One vector for each document, so that texts are clustered as any other items are."""

from pathlib import Path

from vmflearn.readers.vectors import mean_directions
from vmflearn.storage import formats
from vmflearn.tasks.inputs.corpus import load_bags


def average_sentences(documents: Path, sentences: Path, vectors: Path) -> None:
    corpus = formats.load(documents)
    bags = load_bags(sentences, documents)
    formats.save(
        vectors,
        {"model": bags.model, "text_column": corpus.meta["data"]["text_column"]},
        vectors=mean_directions(bags.vectors, bags.sizes),
        labels=corpus["labels"],
        names=corpus["names"],
        rows=corpus["rows"],
    )

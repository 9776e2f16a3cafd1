"""One vector for each document, so that texts are clustered as any other items are."""

from pathlib import Path

from vmflearn.readers.vectors import mean_directions
from vmflearn.storage import formats
from vmflearn.tasks.inputs.ordering import load_sentence_vectors


def average_sentences(documents: Path, sentences: Path, vectors: Path) -> None:
    corpus, bags = formats.load(documents), load_sentence_vectors(sentences, documents)
    formats.save(
        vectors,
        {"model": bags.meta["model"], "text_column": corpus.meta["data"]["text_column"]},
        vectors=mean_directions(bags["vectors"], bags["sizes"]),
        labels=corpus["labels"],
        names=corpus["names"],
        rows=corpus["rows"],
    )

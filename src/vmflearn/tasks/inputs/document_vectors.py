"""One vector for each document, so that texts are clustered as any other items are."""

from pathlib import Path

from vmflearn.readers.splitting import split_documents
from vmflearn.readers.vectors import mean_directions
from vmflearn.storage import formats
from vmflearn.tasks.common.repeated_sentences import find_repeated, text_directions
from vmflearn.tasks.inputs.corpus import load_bags


def average_sentences(documents: Path, sentences: Path, vectors: Path, language: str, keep_repeated: bool) -> None:
    corpus = formats.load(documents)
    bags = load_bags(sentences, documents)
    split_texts = split_documents(corpus.meta["texts"], corpus["rows"], language)

    # Vectors that were made elsewhere may be of other sentences than ours.
    are_our_sentences = [len(text) for text in split_texts] == bags.sizes.tolist()
    repeated = find_repeated(split_texts) if are_our_sentences and not keep_repeated else []
    X = text_directions(bags.vectors, split_texts, repeated) if repeated else mean_directions(bags.vectors, bags.sizes)

    meta = {"model": bags.model, "text_column": corpus.meta["data"]["text_column"], "repeated_sentences": repeated}
    formats.save(vectors, meta, vectors=X, labels=corpus["labels"], names=corpus["names"], rows=corpus["rows"])

from pathlib import Path

from vmflearn.readers.splitting import split_documents
from vmflearn.storage import formats
from vmflearn.storage.files import digest


def run(documents: Path, listing: Path, language: str) -> None:
    corpus = formats.load(documents)
    bags = split_documents(corpus.meta["texts"], corpus["rows"], language)
    sentences = [sentence for bag in bags for sentence in bag]
    keys = [digest(sentence)[:32] for sentence in sentences]
    distinct = dict(zip(keys, sentences, strict=True))
    print(f"{len(sentences)} sentences, {len(distinct)} distinct")
    formats.save(listing, {"sentences": distinct}, keys=keys, sizes=[len(bag) for bag in bags])

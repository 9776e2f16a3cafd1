from pathlib import Path

from vmflearn.data import storage
from vmflearn.data.files import digest
from vmflearn.data.splitting import split_documents


def run(documents: Path, listing: Path, language: str) -> None:
    corpus = storage.load(documents)
    bags = split_documents(corpus.meta["texts"], corpus["rows"], language)
    sentences = [sentence for bag in bags for sentence in bag]
    keys = [digest(sentence)[:32] for sentence in sentences]
    distinct = dict(zip(keys, sentences, strict=True))
    print(f"{len(sentences)} sentences, {len(distinct)} distinct")
    storage.save(listing, {"sentences": distinct}, keys=keys, sizes=[len(bag) for bag in bags])

"""From documents to the vectors of their sentences. A step takes `manifests` so that it waits for its download."""

from pathlib import Path

import numpy as np

from vmflearn.encoders.embedder import Embedder, Placement
from vmflearn.encoders.shards import ShardJob, check_model
from vmflearn.encoders.texts import Sentences, sentence_workload, warn_if_only_english
from vmflearn.encoders.workload import EncoderSettings
from vmflearn.readers.splitting import split_documents
from vmflearn.storage import formats
from vmflearn.tasks.inputs.corpus import load_corpus, order_as_read

# Embedding a sentence costs as much as this many characters more, for the tokens that mark its start and end.
OVERHEAD = 10


def split_sentences(documents: Path, listing: Path, language: str) -> None:
    corpus = load_corpus(documents)
    assert corpus.texts
    order = order_as_read(documents)
    texts = [corpus.texts[document] for document in order]

    sentences = Sentences.of(split_documents(texts, corpus.rows[order], language), language)
    print(f"{len(sentences.keys)} sentences, {len(sentences.distinct)} distinct")
    meta = {"sentences": sentences.distinct, "not_english": sentences.not_english}
    formats.save(listing, meta, keys=sentences.keys, sizes=sentences.sizes)


def check_sentence_model(
    listing: Path, manifests: list[Path], check: Path, encoder: EncoderSettings, placement: Placement, try_device: bool
) -> str:
    meta = formats.load(listing, only=[]).meta
    note = check_model(Embedder(sentence_workload(meta["sentences"]), encoder, placement), check, try_device)
    warn_if_only_english(encoder.model, meta["not_english"])
    return note


def embed_sentences(
    listing: Path,
    manifests: list[Path],
    check: Path,
    vectors: Path,
    shard: int,
    shards: int,
    encoder: EncoderSettings,
    placement: Placement,
    takes_over: bool,
) -> None:
    distinct = formats.load(listing, only=[]).meta["sentences"]
    workload = sentence_workload(distinct)
    keys = _share_out(workload.keys, distinct, shards)
    ShardJob(Embedder(workload, encoder, placement), keys, shard, takes_over).run(check, vectors)


def _share_out(keys: list[str], sentences: dict[str, str], n_shards: int) -> list[list[str]]:
    """Runs of consecutive keys, each with an equal amount of text."""
    work_so_far = np.cumsum([len(sentences[key]) + OVERHEAD for key in keys])
    owners = (work_so_far - 1) * n_shards // work_so_far[-1]
    return [[keys[row] for row in np.flatnonzero(owners == shard)] for shard in range(n_shards)]

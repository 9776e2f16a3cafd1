"""Sentences to vectors, with sentence-transformers."""

import json
import sys
import threading
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from sentence_transformers import SentenceTransformer
from sentence_transformers.util import batch_to_device
from tokenizers import Tokenizer

from vmflearn.embedding.batches import run_batches
from vmflearn.embedding.embedder import Encoded, OnProgress
from vmflearn.embedding.hardware import Hardware
from vmflearn.embedding.models import require_weights
from vmflearn.errors import UserError

FEWEST_TOKENS = 10  # A tokenizer that was made up for lack of its files has fewer ordinary tokens than this.
FILL = 0.9  # the share of the model's length that a window should take, since some parts of a text have more tokens
TEXTS_AT_ONCE = 64  # whose windows are embedded together


class SentenceEncoder:
    def __init__(self, folder: Path, hardware: Hardware, prompt: str | None = None, windows: bool = False) -> None:
        """`prompt` goes before every input; without one, the model's default does.

        An input that is longer than the model takes is cut, or with `windows`, embedded in parts that are averaged.
        """
        self.windows = windows
        self.hardware = hardware
        self.model = SentenceTransformer(
            str(folder),
            device=hardware.device,
            local_files_only=True,
            model_kwargs={"dtype": hardware.dtype, "use_safetensors": True},
        ).eval()
        self._tokenizing = threading.Lock()  # A tokenizer changes its own settings as it works.
        self.prompt = self.model.prompts.get(self.model.default_prompt_name, "") if prompt is None else prompt

        self.is_static = isinstance(self.model.tokenizer, Tokenizer)
        if self.is_static:
            self.model.to(hardware.dtype)  # A table of word vectors keeps the precision that it was saved in.
        else:
            _require_whole(self.model, folder)
        if hardware.precision == "int8":
            from vmflearn.embedding.int8 import quantize

            quantize(self.model)

    def encode(self, sentences: Sequence[str], on_progress: OnProgress | None = None) -> Encoded:
        lengths, is_overlong = self._measure(sentences)
        vectors = np.empty((len(sentences), self.model.get_embedding_dimension()), dtype=np.float32)
        in_windows = is_overlong & self.windows & [len(sentence) > 1 for sentence in sentences]

        rows = np.flatnonzero(~in_windows)
        vectors[rows] = self._encode_cut([sentences[row] for row in rows.tolist()], lengths[rows], on_progress)
        rows = np.flatnonzero(in_windows)
        for start in range(0, len(rows), TEXTS_AT_ONCE):
            block = rows[start : start + TEXTS_AT_ONCE]
            vectors[block] = self._encode_in_windows([sentences[row] for row in block.tolist()], lengths[block])
            if on_progress:
                on_progress(len(block))
        return Encoded(vectors, is_overlong)

    def _encode_in_windows(self, texts: list[str], lengths: NDArray[np.int_]) -> NDArray[np.float32]:
        """A window that is still too long, because its tokens are short, is divided in its turn."""
        counts = np.maximum(2, np.ceil(lengths / (FILL * self._limit))).astype(int)
        windows = [windows_of(text, count) for text, count in zip(texts, counts, strict=True)]
        vectors = self.encode([window for parts in windows for window in parts]).vectors
        by_text = np.split(vectors, np.cumsum([len(parts) for parts in windows])[:-1])
        means = [np.average(rows, 0, list(map(len, parts))) for rows, parts in zip(by_text, windows, strict=True)]
        return np.array(means, np.float32)

    def _encode_cut(
        self, sentences: list[str], lengths: NDArray[np.int_], on_progress: OnProgress | None
    ) -> NDArray[np.float32]:
        lengths = np.minimum(lengths, self._limit)
        batch_rows = list(batches_by_length(lengths, self.hardware.tokens_per_batch))
        batches = ([sentences[row] for row in rows] for rows in batch_rows)
        # Overlong sentences would multiply the memory, and a model may rearrange itself for its first short ones.
        alone = int(np.count_nonzero(lengths > self.hardware.tokens_per_batch)) + 1

        vectors = np.empty((len(sentences), self.model.get_embedding_dimension()), dtype=np.float32)
        results = run_batches(self._forward, batches, self.hardware, alone)
        for rows, batch_vectors in zip(batch_rows, results, strict=True):
            vectors[rows] = batch_vectors
            if on_progress:
                on_progress(len(rows))
        return vectors

    @property
    def _limit(self) -> int:
        """In tokens. A tokenizer without a limit gives 10³⁰, and a table of word vectors infinity."""
        return int(min(self.model.max_seq_length, sys.maxsize))

    def _measure(self, sentences: Sequence[str]) -> tuple[NDArray[np.int_], NDArray[np.bool_]]:
        """How many tokens each has with the prompt, and whether that is more than the model reads."""
        texts = [self.prompt + sentence for sentence in sentences]
        if self.is_static:
            encodings = self.model.tokenizer.encode_batch(texts, add_special_tokens=False)
            lengths = np.array([len(encoding) for encoding in encodings])
            return lengths, np.array([bool(encoding.overflowing) for encoding in encodings])

        tokens = self.model.tokenizer(texts, truncation=False, verbose=False)["input_ids"]
        lengths = np.array([len(ids) for ids in tokens])
        return lengths, lengths > self._limit

    def _forward(self, batch: Sequence[str]) -> NDArray[np.float32]:
        with self._tokenizing:
            features = self.model.preprocess(list(batch), prompt=self.prompt)
        with torch.inference_mode():
            output = self.model(batch_to_device(features, self.hardware.device))["sentence_embedding"]
        return output[:, : self.model.truncate_dim].float().cpu().numpy()


def _require_whole(model: Any, folder: Path) -> None:
    """Refuse an incomplete model. transformers would silently make up a missing vocabulary or missing weights."""
    if len(set(model.tokenizer.get_vocab()) - set(model.tokenizer.all_special_tokens)) < FEWEST_TOKENS:
        files = " or ".join(model.tokenizer.vocab_files_names.values())
        raise UserError(f"{folder} lacks its tokenizer's vocabulary ({files}). Fetch the whole model again.")

    network = model.transformers_model
    listing = folder / "modules.json"
    subfolder = json.loads(listing.read_bytes())[0]["path"] if listing.is_file() else ""
    if (folder / subfolder / "config.json").is_file():
        # sentence-transformers does not pass on what was missing, so the weights are opened once more.
        _, loading = type(network).from_pretrained(folder / subfolder, config=network.config, output_loading_info=True)
        # Sentence vectors are pooled from the tokens, so many checkpoints leave out BERT's own pooler.
        require_weights(folder, [key for key in loading["missing_keys"] if "pooler" not in key], network.config)


def batches_by_length(lengths: NDArray[np.int_], budget: int) -> Iterator[NDArray[np.int_]]:
    """Group rows of like length, so that little of a batch's token budget goes to padding."""
    waiting = np.argsort(-lengths, kind="stable")
    while len(waiting):
        size = max(1, budget // max(1, lengths[waiting[0]]))
        yield waiting[:size]
        waiting = waiting[size:]


def windows_of(text: str, count: int) -> list[str]:
    """Parts of about equal length, which end at a space if one is near."""
    count = min(count, len(text))
    reach = len(text) // count // 10
    even = [len(text) * part // count for part in range(1, count)]
    cuts = [text.rfind(" ", place - reach, place) + 1 or place for place in even]
    return [text[start:end] for start, end in pairwise([0, *cuts, len(text)])]

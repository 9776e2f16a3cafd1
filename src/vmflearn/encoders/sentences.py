"""Sentences to vectors, with sentence-transformers."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sentence_transformers import SentenceTransformer

from vmflearn.encoders.hardware import Hardware, run_within_memory


class SentenceEncoder:
    def __init__(self, folder: Path, hardware: Hardware) -> None:
        self.hardware = hardware
        self.model = SentenceTransformer(
            str(folder),
            device=hardware.device,
            local_files_only=True,
            model_kwargs={"dtype": hardware.dtype, "use_safetensors": True},
        )

    def encode(
        self, sentences: Sequence[str], advance: Callable[[int], object] = int
    ) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
        """One vector per sentence, and which sentences were cut at the model's limit."""
        tokens = self.model.tokenizer(list(sentences), truncation=False, verbose=False)["input_ids"]
        lengths, limit = np.array([len(ids) for ids in tokens]), self.model.max_seq_length
        vectors = np.empty((len(sentences), self.model.get_embedding_dimension()), dtype=np.float32)
        for rows in batches_by_length(np.minimum(lengths, limit), self.hardware.tokens_per_batch):
            vectors[rows] = run_within_memory(self._forward, [sentences[row] for row in rows])
            advance(len(rows))
        return vectors, lengths > limit

    def _forward(self, batch: Sequence[str]) -> NDArray[np.float32]:
        output = self.model.encode(list(batch), batch_size=len(batch), convert_to_tensor=True, show_progress_bar=False)
        return output.float().cpu().numpy()


def batches_by_length(lengths: NDArray[np.int_], budget: int) -> Iterator[NDArray[np.int_]]:
    """Group rows of like length, so that little of a batch's token budget goes to padding."""
    waiting = np.argsort(-lengths, kind="stable")
    while len(waiting):
        size = max(1, budget // max(1, lengths[waiting[0]]))
        yield waiting[:size]
        waiting = waiting[size:]

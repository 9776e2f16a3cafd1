"""Running a model on its batches."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import TypeVar

import numpy as np
import torch
from numpy.typing import NDArray

from vmflearn.embedding.hardware import Hardware

MOST_AT_ONCE = 8  # More threads would only wait for Python's global interpreter lock.
MOST_PREPARING = 16  # Each of these threads may hold a whole photo.

Item = TypeVar("Item")
Prepared = TypeVar("Prepared")
Vectors = NDArray[np.float32]


def prepare_ahead(prepare: Callable[[Item], Prepared], items: Iterable[Item], ahead: int) -> Iterator[Prepared]:
    """The prepared items in order. The job's threads work on up to `ahead` more while the model runs."""
    threads = min(torch.get_num_threads(), MOST_PREPARING)
    waiting: deque[Future[Prepared]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for item in items:
            waiting.append(pool.submit(prepare, item))
            if len(waiting) > max(ahead, threads):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def run_batches(
    forward: Callable[[Sequence[Item]], Vectors], batches: Iterable[Sequence[Item]], hardware: Hardware, alone: int = 0
) -> Iterator[Vectors]:
    """Each batch's vectors, in order. The first `alone` run one at a time.

    On a CPU, giving each core a batch of its own is faster than sharing every operation between the cores.
    """
    batches = iter(batches)
    for batch in islice(batches, alone):
        yield run_within_memory(forward, batch)

    threads = torch.get_num_threads()
    threads_per_batch = threads if hardware.gpu else math.ceil(threads / MOST_AT_ONCE)
    # There may be fewer batches than places for them. Each then gets more threads.
    first = list(islice(batches, threads // threads_per_batch))
    if len(first) > 1:
        yield from _run_side_by_side(forward, chain(first, batches), at_once=len(first))
    else:
        for batch in chain(first, batches):
            yield run_within_memory(forward, batch)
            if hardware.device == "mps":  # It would keep the buffers of every shape that it has seen.
                torch.mps.empty_cache()


def _run_side_by_side(
    forward: Callable[[Sequence[Item]], Vectors], batches: Iterable[Sequence[Item]], at_once: int
) -> Iterator[Vectors]:
    threads = torch.get_num_threads()
    running: deque[Future[Vectors]] = deque()
    try:
        with ThreadPoolExecutor(at_once, initializer=torch.set_num_threads, initargs=(threads // at_once,)) as pool:
            for batch in batches:
                running.append(pool.submit(forward, batch))
                # Each thread has one more batch waiting, and no more are held in memory.
                if len(running) == 2 * at_once:
                    yield running.popleft().result()
            for future in running:
                yield future.result()
    finally:
        torch.set_num_threads(threads)


def run_within_memory(forward: Callable[[Sequence[Item]], Vectors], batch: Sequence[Item]) -> Vectors:
    """Run a batch, in halves for as long as the GPU runs out of memory."""
    try:
        return forward(batch)
    except RuntimeError as error:
        # Apple's MPS backend has no exception class for running out of memory.
        is_full = isinstance(error, torch.OutOfMemoryError) or "MPS backend out of memory" in str(error)
        if len(batch) == 1 or not is_full:
            raise

    # This is outside the except block, whose traceback would keep the failed batch's tensors alive.
    backend = torch.mps if torch.backends.mps.is_available() else torch.cuda
    backend.empty_cache()
    half = len(batch) // 2
    return np.concatenate([run_within_memory(forward, part) for part in (batch[:half], batch[half:])])

"""Work in a process of its own, so that a crash in a GPU's driver is an error that can be handled."""

import errno
import multiprocessing
import os
import signal
import traceback
import warnings
from collections.abc import Callable, Mapping
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from vmflearn.errors import UserError

Result = TypeVar("Result")
Tell = Callable[[str, Any], None]


class WorkerError(RuntimeError):
    """The work raised an error that no user caused, or its process died."""


def is_out_of_memory(error: BaseException) -> bool:
    """Whether main memory ran out, which torch and safetensors report with several classes of error."""
    signs = (os.strerror(errno.ENOMEM), "DefaultCPUAllocator", "std::bad_alloc")
    return isinstance(error, MemoryError) or any(sign in str(error) for sign in signs)


def run_in_worker(work: Callable[[Tell], Result], listeners: Mapping[str, Callable[[Any], object]]) -> Result:
    """`work` must be picklable. When it calls `tell(topic, value)`, that topic's listener gets the value here."""
    context = multiprocessing.get_context("spawn")  # Neither CUDA nor Metal survives a fork.
    inbox, outbox = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(work, outbox), daemon=True)
    process.start()
    outbox.close()
    try:
        while True:
            topic, value = inbox.recv()
            if topic == "result":
                return value
            if topic == "error":
                raise value
            (warnings.warn if topic == "warning" else listeners[topic])(value)
    except EOFError:
        process.join()
        code = process.exitcode or 0
        raise WorkerError(f"it crashed: {signal.strsignal(-code) if code < 0 else f'exit status {code}'}") from None
    finally:
        inbox.close()  # Work that is still going ends at its next message.
        process.join()


def _serve(work: Callable[[Tell], Any], outbox: Connection) -> None:
    def tell(topic: str, value: Any) -> None:
        outbox.send((topic, value))

    warnings.showwarning = lambda message, *_, **__: tell("warning", str(message))
    try:
        tell("result", work(tell))
    except Exception as error:
        if is_out_of_memory(error) and not isinstance(error, UserError):
            traceback.print_exc()
            tell("error", MemoryError())
        # A library that cannot be loaded is an OSError too, but one without a number.
        elif isinstance(error, UserError | WorkerError) or (isinstance(error, OSError) and error.errno):
            tell("error", error)
        else:
            traceback.print_exc()
            first_line = str(error).strip().partition("\n")[0]
            tell("error", WorkerError(f"{type(error).__name__}: {first_line}"))

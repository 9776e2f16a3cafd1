"""Work in a process of its own, so that a crash in a GPU's driver is an error that can be handled.

The worker is a fresh interpreter, since neither CUDA nor Metal survives a fork. It reads its work from standard input
and answers on standard output, both in pickles. `multiprocessing` is not used, because its workers run the user's
script again unless that has a `__main__` guard.
"""

import errno
import os
import pickle
import signal
import subprocess
import sys
import traceback
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import IO, Any, TypeVar

import joblib

from vmflearn.errors import UserError

Result = TypeVar("Result")
Tell = Callable[[str, Any], None]
Listeners = Mapping[str, Callable[[Any], object]]

WORKER = "from vmflearn.encoders.isolation import serve; serve()"


class WorkerError(RuntimeError):
    """The work raised an error that no user caused, or its process died."""


def is_out_of_memory(error: BaseException) -> bool:
    """Whether main memory ran out, which torch and safetensors report with several classes of error."""
    signs = (os.strerror(errno.ENOMEM), "DefaultCPUAllocator", "std::bad_alloc")
    return isinstance(error, MemoryError) or any(sign in str(error) for sign in signs)


def run_in_worker(work: Callable[[Tell], Result], listeners: Listeners) -> Result:
    """`work` must be picklable. When it calls `tell(topic, value)`, that topic's listener gets the value here."""
    # The worker must find the modules that this process finds.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    if joblib.cpu_count() < (os.cpu_count() or 1):  # torch would start a thread for each core, also in a container.
        environment.setdefault("OMP_NUM_THREADS", str(joblib.cpu_count()))
    command = [sys.executable, "-P", "-c", WORKER]
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as worker:
        assert worker.stdin
        assert worker.stdout
        try:
            with suppress(BrokenPipeError), worker.stdin:  # A worker that died at once is reported below.
                pickle.dump(work, worker.stdin)
            return _listen(worker.stdout, listeners)
        except (EOFError, pickle.UnpicklingError):
            raise WorkerError(f"it crashed: {_describe_status(worker.wait())}") from None
        except BaseException:
            worker.kill()
            raise


def _listen(messages: IO[bytes], listeners: Listeners) -> Any:
    while True:
        topic, value = pickle.load(messages)
        if topic == "result":
            return value
        if topic == "error":
            raise value
        if topic == "warning":
            warnings.warn(value, stacklevel=1)
        else:
            listeners[topic](value)


def _describe_status(status: int) -> str | None:
    return signal.strsignal(-status) if status < 0 else f"exit status {status}"


def serve() -> None:
    """The worker's main function."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl-C, the process that started this one ends it.
    messages = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What libraries print must not get among the messages.

    def tell(topic: str, value: Any) -> None:
        messages.write(pickle.dumps((topic, value)))
        messages.flush()

    warnings.showwarning = lambda message, *_, **__: tell("warning", str(message))
    try:
        work = pickle.load(sys.stdin.buffer)
        tell("result", work(tell))
    except Exception as error:
        tell("error", _error_to_raise(error))


def _error_to_raise(error: Exception) -> Exception:
    """Libraries' own errors may not be picklable, so they are printed here and sent as text."""
    if isinstance(error, UserError):
        return error
    if is_out_of_memory(error):
        traceback.print_exc()
        return MemoryError()
    # A library that cannot be loaded is an OSError too, but one without a number.
    if isinstance(error, WorkerError) or (isinstance(error, OSError) and error.errno):
        return error
    traceback.print_exc()
    first_line = str(error).strip().partition("\n")[0]
    return WorkerError(f"{type(error).__name__}: {first_line}")

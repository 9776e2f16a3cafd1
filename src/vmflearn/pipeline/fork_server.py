"""A process that imports each step's libraries once, and forks a local run's jobs from itself.

Most jobs compute for less time than Python needs to import SciPy, pandas and scikit-learn. The fork server of
`multiprocessing` cannot help, because it serves only the process that started it, and Snakemake starts each job anew.

A job's command (`job.py`) connects to a Unix socket, and sends its standard output and error and then a line of JSON
with its arguments, folder and environment. The forked process answers with one byte when it starts, and with the exit
status when it ends. If the connection closes before that, the command was killed, and the process ends too.
"""

import importlib
import json
import os
import select
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryDirectory
from typing import NoReturn

import psutil

from vmflearn.pipeline import step
from vmflearn.pipeline.job import FORK_SERVER

THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS")
NO_ALLOCATOR_THREAD = {"JE_ARROW_MALLOC_CONF": "background_thread:false"}  # pyarrow would start one as it loads.
LONGEST_ADDRESS = 100  # in bytes; Linux allows a socket's path little more


@contextmanager
def fork_server(wanted: bool) -> Iterator[dict[str, str]]:
    """Start the server, and yield the environment by which jobs find it. If that is empty, they start as usual."""
    with TemporaryDirectory() as folder:  # Only this user can enter it.
        address = f"{folder}/jobs"
        # macOS's own libraries do not survive a fork.
        if not wanted or sys.platform != "linux" or len(os.fsencode(address)) > LONGEST_ADDRESS:
            yield {}
            return

        command = [sys.executable, "-P", "-m", "vmflearn.pipeline.fork_server", address]
        limits = dict.fromkeys(THREAD_LIMITS, "1") | NO_ALLOCATOR_THREAD
        with subprocess.Popen(command, env=os.environ | limits, stdin=subprocess.PIPE) as process:
            try:
                yield {FORK_SERVER: json.dumps([address, sys.executable])}
            finally:
                process.kill()


def serve(address: str) -> None:
    """Accept jobs until standard input closes, as it does when the launcher dies."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # A job sends its status over the socket, so none is waited for.
    with socket.create_server(address, family=socket.AF_UNIX, backlog=socket.SOMAXCONN) as server:
        while True:
            readable, _, _ = select.select([server, sys.stdin], [], [])
            if sys.stdin in readable:
                return
            connection, _ = server.accept()
            with connection, suppress(OSError, ValueError):  # A job that gets no answer starts by itself.
                _take_job(server, connection)


def _take_job(server: socket.socket, connection: socket.socket) -> None:
    _, streams, _, _ = socket.recv_fds(connection, bufsize=1, maxfds=len(step.STDOUT_AND_STDERR))
    try:
        arguments, folder, environment = json.loads(connection.makefile("rb").readline())
        _import_for(arguments)

        # A fork of a process with threads can deadlock. A job that is not taken starts by itself.
        if psutil.Process().num_threads() != 1:
            return
        is_child = os.fork() == 0
        if is_child:
            server.close()
            _become_job(connection, streams, arguments, folder, environment)
    finally:
        for stream in streams:
            os.close(stream)


def _import_for(arguments: list[str]) -> None:
    _rule, _log, *pieces = arguments
    with suppress(Exception):  # The job meets the same fault, and logs it.
        importlib.import_module(step.Job.from_json(pieces).module)


def _become_job(
    connection: socket.socket, streams: list[int], arguments: list[str], folder: str, environment: dict[str, str]
) -> NoReturn:
    def die_with_command() -> None:
        with suppress(OSError):
            connection.recv(1)
        for worker in psutil.Process().children():
            worker.kill()
        os._exit(1)

    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for number, stream in zip(step.STDOUT_AND_STDERR, streams, strict=False):
            os.dup2(stream, number)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)

        connection.sendall(b".")
        threading.Thread(target=die_with_command, daemon=True).start()
        status = step.main(*arguments)
        sys.stderr.flush()
        connection.sendall(bytes([status]))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve(sys.argv[1])

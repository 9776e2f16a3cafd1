"""A job's command: `python -m vmflearn.pipeline.job RULE LOG JSON...`. A fork server runs the job, if there is one."""

import json
import os
import socket
import sys

FORK_SERVER = "VMFLEARN_FORK_SERVER"  # This variable holds the server's socket and its interpreter, as JSON.


def main(arguments: list[str]) -> int:
    status = _run_in_fork_server(arguments)
    if status is not None:
        return status

    from vmflearn.pipeline import step

    return step.main(*arguments)


def _run_in_fork_server(arguments: list[str]) -> int | None:
    """The job's exit status, or None if no server accepted it."""
    if FORK_SERVER not in os.environ:
        return None
    address, python = json.loads(os.environ[FORK_SERVER])
    # Numerical libraries fix their threads as they load, and the server loaded them with one.
    if python != sys.executable or os.environ.get("OMP_NUM_THREADS") != "1":
        return None

    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(address)
            socket.send_fds(connection, [b"."], [1, 2])  # standard output and error
            request = json.dumps([arguments, os.getcwd(), dict(os.environ)])  # noqa: PTH109
            connection.sendall(request.encode() + b"\n")
            if not connection.recv(1):
                return None
        except OSError:
            return None
        status = connection.recv(1)
    return status[0] if status else 1  # A job that is killed sends none.


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

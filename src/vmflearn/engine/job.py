"""A job's command: `python -m vmflearn.engine.job RULE LOG JSON...`. It starts at once if a nursery takes it."""

import json
import os
import socket
import sys

NURSERY = "VMFLEARN_NURSERY"  # its socket, and its interpreter


def main(arguments: list[str]) -> int:
    if (status := _in_nursery(arguments)) is not None:
        return status
    from vmflearn.engine import step

    return step.main(*arguments)


def _in_nursery(arguments: list[str]) -> int | None:
    """The job's exit status, or None if it was not taken."""
    address, python = json.loads(os.environ.get(NURSERY, "[null, null]"))
    # Numerical libraries fix their threads as they load, and the nursery's have one.
    if python != sys.executable or os.environ.get("OMP_NUM_THREADS") != "1":
        return None
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(address)
            socket.send_fds(connection, [b"."], [1, 2])
            connection.sendall(json.dumps([arguments, os.getcwd(), dict(os.environ)]).encode() + b"\n")  # noqa: PTH109
            if not connection.recv(1):
                return None
        except OSError:
            return None
        status = connection.recv(1)
    return status[0] if status else 1  # A job that is killed sends none.


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

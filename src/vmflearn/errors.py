"""The errors that reach users as one line, with no traceback."""

import difflib
import errno
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress

# Users try these. argparse would take most of them as short for Snakemake's --output-wait.
OUTPUT_GUESSES = {"-o", "--out", "--outdir", "--output", "--output-dir"}

# How similar to an option a misspelt one must be, from 0 to 1, for that to be suggested.
LEAST_SIMILARITY_TO_OWN = 0.7
LEAST_SIMILARITY_TO_OTHERS = 0.75

ERROR_PREFIX = "vmflearn: error: "
WARNING_PREFIX = "vmflearn: warning: "
NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}


class UserError(ValueError):
    """A fault that the user can mend. The message names the cause and the remedy."""


def abbreviated_list(items: Sequence[object], most: int = 10) -> str:
    """A list short enough for a message."""
    shown = ", ".join(map(str, items[:most]))
    if len(items) <= most:
        return shown
    return f"{shown} and {len(items) - most} more"


def explain(error: BaseException) -> str | None:
    """One line on the cause and the remedy, for the faults that are not bugs."""
    if isinstance(error, UserError):
        return one_line(error)
    if isinstance(error, OSError) and error.errno in NO_ROOM:
        where = f" at {error.filename}" if error.filename else ""
        return f"The disk is full{where} ({error.strerror}). Free some space there, and run again."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, MemoryError):
        return "Out of memory. Run again with more of it, fewer --cores, smaller sizes or a smaller model."
    return None


def one_line(message: object) -> str:
    return " ".join(str(message).split())


def unknown_option(option: str, own: Iterable[str], others: Iterable[str] = (), hint: str = "See --help.") -> str:
    """One line with the nearest option. The command's own come before `others`."""
    name = option.partition("=")[0]
    spelt = name.lower().replace("_", "-")
    for candidates, cutoff in ((own, LEAST_SIMILARITY_TO_OWN), (others, LEAST_SIMILARITY_TO_OTHERS)):
        if nearest := difflib.get_close_matches(spelt, candidates, n=1, cutoff=cutoff):
            return f"There is no option {name}. Did you mean {nearest[0]}?"
    return f"There is no option {name}. {hint}"


def say(lines: Iterable[str]) -> None:
    with suppress(OSError):  # The terminal may be gone.
        for line in lines:
            print(line, file=sys.stderr)

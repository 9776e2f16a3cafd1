"""The error that reaches users as one line, with no traceback."""

from collections.abc import Sequence


class UserError(ValueError):
    """A fault that the user can mend. The message names the cause and the remedy."""


def abbreviated_list(items: Sequence[object], most: int = 10) -> str:
    """A list short enough for a message."""
    shown = ", ".join(map(str, items[:most]))
    if len(items) <= most:
        return shown
    return f"{shown} and {len(items) - most} more"

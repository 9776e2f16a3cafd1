"""The error that reaches users as one line, with no traceback."""


class UserError(ValueError):
    """A fault that the user can mend. The message names the cause and the remedy."""

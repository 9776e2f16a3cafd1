"""Whether this process would draw the same numbers from NumPy's global generator as its sibling workers.

A forked worker starts with a copy of its parent's generator. The package loads this module as it is imported, so that
it misses no fork. It must start quickly, so this module does not import NumPy.
"""

import os
import sys
from typing import Any

LOOK_AHEAD = 2**18  # A worker that has drawn more than this many numbers by itself is taken to have its own seed.

_inherited_state: dict[str, Any] | None = None


def shares_global_generator() -> bool:
    """True in a worker process, until `np.random.seed` is called there."""
    global _inherited_state
    current = sys.modules["numpy.random"].get_bit_generator()
    multiprocessing = sys.modules.get("multiprocessing")
    has_parent = multiprocessing is not None and multiprocessing.parent_process() is not None
    if _inherited_state is None and not has_parent:
        return False

    # `np.random.seed` drops the seed sequence, which NumPy took from the system when it was imported.
    if current.seed_seq is not None:
        return True
    if _inherited_state and _continues(current, _inherited_state):
        return True
    _inherited_state = None
    return False


def _continues(generator: Any, earlier_state: dict[str, Any]) -> bool:
    """Whether the generator's next two numbers are among those that follow the earlier state."""
    if generator.state["bit_generator"] != earlier_state["bit_generator"]:
        return False
    first, second = _copy_at(generator, generator.state).random_raw(2)
    following = _copy_at(generator, earlier_state).random_raw(LOOK_AHEAD)
    return bool(((following[:-1] == first) & (following[1:] == second)).any())


def _copy_at(generator: Any, state: dict[str, Any]) -> Any:
    """A generator of the same kind in this state, so that drawing from it leaves the original as it is."""
    copy = type(generator)(0)
    copy.state = state
    return copy


def _note_fork() -> None:
    global _inherited_state
    get_generator = getattr(sys.modules.get("numpy.random"), "get_bit_generator", None)
    _inherited_state = get_generator().state if get_generator else None


if hasattr(os, "register_at_fork"):  # Windows has no forks.
    os.register_at_fork(after_in_child=_note_fork)

"""How many clusters to suggest, and why."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

CLEAR_BEND = 0.1  # A bend lies at least this share of the curve's whole fall below its chord.


class Suggestion(NamedTuple):
    n_components: int
    reason: str


def suggest(bic: Mapping[int, float], asked: int | None) -> Suggestion:
    """`bic` has K = 1 and each K that was fitted. The labels play no part."""
    fitted = sorted(bic)[1:]
    largest = fitted[-1]
    lowest = min(bic, key=bic.__getitem__)
    if asked:
        return Suggestion(asked, f"K = {asked} was asked for; BIC is lowest at K = {lowest}.")
    if lowest == 1:
        best = min(fitted, key=bic.__getitem__)
        reason = f"BIC prefers no clusters at all, so these are weak; from K = {fitted[0]}, it is lowest at {best}."
        return Suggestion(best, reason)
    if lowest < largest:
        reason = f"BIC, which weighs the fit against its size, is lowest at K = {lowest}, of 1 to {largest}."
        return Suggestion(lowest, reason)

    sizes, values = np.array(sorted(bic.items())).T
    below_chord = np.interp(sizes, sizes[[0, -1]], values[[0, -1]]) - values
    whole_fall = bic[1] - bic[largest]
    if below_chord.max() < CLEAR_BEND * whole_fall:
        reason = f"BIC still falls steadily at K = {largest}, the largest tried, so there may be more"
        return Suggestion(largest, f"{reason} (--max-components).")

    bend = int(sizes[below_chord.argmax()])
    share = (bic[1] - bic[bend]) / whole_fall
    reason = (
        f"BIC still falls at K = {largest}, the largest tried, but its curve bends most at {bend}, "
        f"where {share:.0%} of the fall is made. Finer clusters exist (--components, --max-components)."
    )
    return Suggestion(bend, reason)

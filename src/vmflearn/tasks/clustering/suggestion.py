"""How many clusters to suggest, and why."""

from collections.abc import Mapping

import numpy as np


def suggest(bic: Mapping[int, float], asked: int | None) -> tuple[int, str]:
    """`bic` has K = 1 and each K that was fitted. The labels play no part."""
    smallest, largest = sorted(bic)[1], max(bic)
    lowest = min(bic, key=bic.__getitem__)
    if asked:
        return asked, f"K = {asked} was asked for; BIC is lowest at K = {lowest}."
    if lowest == 1:
        best = min(sorted(bic)[1:], key=bic.__getitem__)
        return best, f"BIC prefers no clusters at all, so these are weak; from K = {smallest}, it is lowest at {best}."
    if lowest < largest:
        return lowest, f"BIC, which weighs the fit against its size, is lowest at K = {lowest}, of 1 to {largest}."
    sizes, values = np.array(sorted(bic.items())).T
    below_chord = np.interp(sizes, sizes[[0, -1]], values[[0, -1]]) - values
    bend = int(sizes[below_chord.argmax()])
    if below_chord.max() < 0.1 * (values[0] - values[-1]):
        return (
            largest,
            f"BIC still falls steadily at K = {largest}, the largest tried, so there may be more (--max-components).",
        )
    share = (bic[1] - bic[bend]) / (bic[1] - bic[largest])
    return bend, (
        f"BIC still falls at K = {largest}, the largest tried, but its curve bends most at {bend}, "
        f"where {share:.0%} of the fall is made. Finer clusters exist (--components, --max-components)."
    )

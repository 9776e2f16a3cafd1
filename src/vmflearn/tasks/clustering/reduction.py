"""The three reductions and the variants of greedy merging, all from the largest direct fit."""

from vmflearn._mixture import Mixture
from vmflearn._reduction import reduction_path
from vmflearn.tasks.clustering.methods import REDUCTIONS


def reduce_every_way(largest: Mixture, sizes: list[int], seed: int) -> dict[str, dict[int, Mixture]]:
    """By method, and then by the number of components."""
    return {
        method.name: reduction_path(largest, sizes=sizes, random_state=seed, **method.options) for method in REDUCTIONS
    }

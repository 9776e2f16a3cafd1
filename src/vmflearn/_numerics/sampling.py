"""Random draws from a von Mises-Fisher distribution."""

from typing import Literal

import numpy as np

from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats, Seed, check_choice, generator

SeedOrNext = Seed | Literal["next"]


def sampling_generator(random_state: SeedOrNext) -> np.random.Generator:
    """To `sample`, "next" means the same as None."""
    if not isinstance(random_state, str):
        return generator(random_state)
    check_choice(random_state, "A random_state that is text", ["next"])
    return generator(None)


def sample_vmf(mean: Floats, kappa: float, size: int, rng: np.random.Generator) -> Floats:
    """Wood's (1994) rejection sampler, written in 1 − μ·x so that no κ is too large."""
    versines = _sample_versines(kappa, len(mean), size, rng)[:, None]
    tangents = rng.standard_normal((size, len(mean)))
    for _ in range(2):  # The second pass mends a draw that was nearly parallel to the mean.
        tangents = directions(tangents - np.outer(tangents @ mean, mean))[0]
    return (1 - versines) * mean + np.sqrt(versines * (2 - versines)) * tangents


def _sample_versines(kappa: float, dim: int, size: int, rng: np.random.Generator) -> Floats:
    """Draws of 1 − μ·x. In Wood's notation, a proposal is 1 − W, and `centre` is 1 − x₀."""
    half = (dim - 1) / 2
    b = half / 2 / (kappa / 2 + np.hypot(kappa / 2, half / 2))
    centre = 2 * b / (1 + b)

    accepted = np.empty(0)
    while len(accepted) < size:
        z = rng.beta(half, half, 2 * (size - len(accepted)))
        proposals = 2 * b * z / (1 - z + b * z)
        log_ratio = kappa * (centre - proposals)
        log_ratio += 2 * half * np.log((1 - proposals + proposals / centre) / (2 - centre))
        log_uniform = -rng.standard_exponential(len(z))
        accepted = np.append(accepted, proposals[log_ratio >= log_uniform])
    return np.minimum(accepted[:size], 2)

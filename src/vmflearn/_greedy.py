"""Greedy merging of mixture components."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vmflearn._barycenter import frechet_mean
from vmflearn._distribution import VonMisesFisher, spreads
from vmflearn._mixture import Mixture
from vmflearn._numerics.special import bessel_ratio, invert_ratio
from vmflearn._numerics.sphere import angles
from vmflearn._numerics.validation import Floats

LEAST_KAPPA = 1e-12  # Parts that cancel give the uniform distribution, which WL cannot measure: stop just short of it.
LEAST_LENGTH = 1e-12  # A shorter expected vector is rounding error, and shows no direction.
LEAST_WEIGHT = 1e-300  # This avoids 0/0 for two components without weight.


class Merge(NamedTuple):
    """Component `gone` joins component `kept`."""

    kept: int
    gone: int
    cost: float


def merge_components(means: Floats, concentrations: Floats, weights: Floats, merge: str) -> tuple[Floats, float]:
    """One direction and concentration for several components. If none has weight, all count alike."""
    if not weights.any():
        weights = np.ones(len(weights))
    has_weight = weights > 0
    means = means[has_weight]
    concentrations = concentrations[has_weight]
    shares = weights[has_weight] / weights[has_weight].sum()

    if len(shares) == 1:
        return means[0], concentrations[0]
    if merge == "barycenter":
        return frechet_mean(means, shares), (shares @ concentrations**-0.5) ** -2
    return _match_moments(means, concentrations, shares)


def _match_moments(means: Floats, concentrations: Floats, shares: Floats) -> tuple[Floats, float]:
    """The vMF with the same expected vector. That cannot be narrower than every part, except by rounding."""
    dim = means.shape[1]
    expectation = (shares * bessel_ratio(concentrations, dim)[0]) @ means
    length = np.linalg.norm(expectation)
    mean = expectation / length if length > LEAST_LENGTH else frechet_mean(means, shares)
    kappa = invert_ratio(np.array([length]), dim)[0]
    return mean, np.clip(kappa, LEAST_KAPPA, concentrations.max())


class GreedyMerger:
    """Merges the cheapest pair, again and again, at the price of one new row of costs per merge.

    Each component keeps a lower bound on its cheapest cost. Its row is searched again only when that
    bound is the least of all and is out of date (Müllner 2011, the generic algorithm).
    """

    def __init__(self, mixture: Mixture, weighted: bool, merge: str) -> None:
        self.weighted = weighted
        self.merge = merge

        self.means = mixture.components.means.copy()
        self.concentrations = mixture.components.concentrations.copy()
        self.spreads = spreads(mixture.components)
        self.weights = mixture.weights.copy()
        self.alive = np.ones(len(mixture), dtype=bool)

        self.costs = self._costs_from(slice(None))
        np.fill_diagonal(self.costs, np.inf)
        self.partner = self.costs.argmin(axis=1)
        self.bound = self.costs.min(axis=1)

    def reduce(self, sizes: list[int]) -> Iterator[Mixture]:
        """The mixture at each of these sizes, which descend."""
        for size in sizes:
            for _ in range(np.count_nonzero(self.alive) - size):
                self._join(*self._cheapest_pair())
            components = VonMisesFisher(self.means[self.alive], self.concentrations[self.alive])
            yield Mixture(components, self.weights[self.alive])

    def history(self) -> Iterator[Merge]:
        """Each merge, down to one component."""
        while np.count_nonzero(self.alive) > 1:
            kept, gone = self._cheapest_pair()
            yield Merge(kept, gone, float(self.costs[kept, gone]))
            self._join(kept, gone)

    def _costs_from(self, rows: slice) -> Floats:
        """WL² from these components to all. If `weighted`, it is multiplied by Ward's factor w₁w₂ / (w₁ + w₂)."""
        spread_term = (self.means.shape[1] - 1) * (self.spreads[rows, None] - self.spreads) ** 2
        costs = angles(self.means[rows], self.means) ** 2 + spread_term
        if self.weighted:
            own = self.weights[rows, None]
            costs *= own * self.weights / np.maximum(own + self.weights, LEAST_WEIGHT)
        costs[:, ~self.alive] = np.inf
        return costs

    def _cheapest_pair(self) -> tuple[int, int]:
        while True:
            row = int(self.bound.argmin())
            partner = int(self.partner[row])
            if self.costs[row, partner] == self.bound[row]:
                return min(row, partner), max(row, partner)
            self._search(row)

    def _search(self, row: int) -> None:
        self.partner[row] = self.costs[row].argmin()
        self.bound[row] = self.costs[row, self.partner[row]]

    def _join(self, kept: int, gone: int) -> None:
        pair = [kept, gone]
        mean, kappa = merge_components(self.means[pair], self.concentrations[pair], self.weights[pair], self.merge)
        self.means[kept] = mean
        self.concentrations[kept] = kappa
        self.spreads[kept] = kappa**-0.5
        self.weights[kept] += self.weights[gone]

        self.alive[gone] = False
        self.bound[gone] = np.inf
        self.costs[:, gone] = np.inf

        costs = self._costs_from(slice(kept, kept + 1))[0]
        costs[kept] = np.inf
        self.costs[kept] = costs
        self.costs[:, kept] = costs

        is_closer = costs < self.bound
        self.partner[is_closer] = kept
        self.bound[is_closer] = costs[is_closer]
        self._search(kept)

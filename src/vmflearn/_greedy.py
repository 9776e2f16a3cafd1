"""Greedy merging of mixture components."""

from collections.abc import Iterator

import numpy as np

from vmflearn._barycenter import frechet_mean
from vmflearn._distribution import VonMisesFisher, spreads
from vmflearn._mixture import Mixture
from vmflearn._numerics.special import bessel_ratio, invert_ratio
from vmflearn._numerics.sphere import angles
from vmflearn._numerics.validation import Floats


def merge_components(means: Floats, concentrations: Floats, weights: Floats, merge: str) -> tuple[Floats, float]:
    """One direction and concentration for several components. If none has weight, all count alike."""
    weights = weights if weights.any() else np.ones(len(weights))
    means, concentrations, shares = means[weights > 0], concentrations[weights > 0], weights[weights > 0]
    shares = shares / shares.sum()
    if len(shares) == 1:
        return means[0], concentrations[0]
    if merge == "barycenter":
        return frechet_mean(means, shares), (shares @ concentrations**-0.5) ** -2
    # "moments": the vMF with the same expected vector. That cannot be narrower than every part, except by rounding.
    expectation = shares * bessel_ratio(concentrations, means.shape[1])[0] @ means
    length = np.linalg.norm(expectation)
    # Parts that cancel give the uniform distribution, which WL cannot measure: stop just short of it.
    kappa = np.clip(invert_ratio(np.array([length]), means.shape[1])[0], 1e-12, concentrations.max())
    return expectation / length if length > 1e-12 else frechet_mean(means, shares), kappa


class GreedyMerger:
    """Merges the cheapest pair, again and again, at the price of one new row of costs per merge.

    Each component keeps a lower bound on its cheapest cost. Its row is searched again only when that
    bound is the least of all and is out of date (Müllner 2011, the generic algorithm).
    """

    def __init__(self, mixture: Mixture, weighted: bool, merge: str) -> None:
        parts = mixture.components
        self.weighted, self.merge = weighted, merge
        self.means, self.concentrations = parts.means.copy(), parts.concentrations.copy()
        self.spreads, self.weights = spreads(parts), mixture.weights.copy()
        self.alive = np.ones(len(mixture), dtype=bool)
        self.costs = self._costs_from(slice(None))
        np.fill_diagonal(self.costs, np.inf)
        self.partner, self.bound = self.costs.argmin(axis=1), self.costs.min(axis=1)

    def reduce(self, sizes: list[int]) -> Iterator[Mixture]:
        """The mixture at each of these sizes, which descend."""
        for size in sizes:
            for _ in range(np.count_nonzero(self.alive) - size):
                self._join(*self._cheapest_pair())
            parts = VonMisesFisher(self.means[self.alive], self.concentrations[self.alive])
            yield Mixture(parts, self.weights[self.alive])

    def history(self) -> Iterator[tuple[int, int, float]]:
        """Each merge down to one component: the one that is kept, the one that joins it, and the cost."""
        while np.count_nonzero(self.alive) > 1:
            kept, gone = self._cheapest_pair()
            yield kept, gone, float(self.costs[kept, gone])
            self._join(kept, gone)

    def _costs_from(self, rows: slice) -> Floats:
        """WL² from these components to all. If `weighted`, it is multiplied by Ward's factor w₁w₂ / (w₁ + w₂)."""
        spread_term = (self.means.shape[1] - 1) * (self.spreads[rows, None] - self.spreads) ** 2
        costs = angles(self.means[rows], self.means) ** 2 + spread_term
        if self.weighted:
            own = self.weights[rows, None]
            costs *= own * self.weights / np.maximum(own + self.weights, 1e-300)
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
        self.means[kept], self.concentrations[kept], self.spreads[kept] = mean, kappa, kappa**-0.5
        self.weights[kept] += self.weights[gone]
        self.alive[gone], self.bound[gone], self.costs[:, gone] = False, np.inf, np.inf
        costs = self._costs_from(slice(kept, kept + 1))[0]
        costs[kept] = np.inf
        self.costs[kept] = self.costs[:, kept] = costs
        closer = costs < self.bound
        self.partner[closer], self.bound[closer] = kept, costs[closer]
        self._search(kept)

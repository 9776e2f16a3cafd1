"""Leaving a poor local optimum of EM by merging two components and splitting a third (after Ueda et al. 2000).

The highest log-likelihood of a group of rows depends only on its mass and on the length of its summed vector. So the
effect of every move can be estimated cheaply, and EM is run only from the promising ones.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vmflearn._clustering.e_step import LOG_FLOOR, SufficientStatistics, join_starts, most_probable
from vmflearn._clustering.likelihood import Likelihood
from vmflearn._clustering.multi_start import MultiStart, Run
from vmflearn._numerics.rows import CLOSE_COSINE, UnitRows
from vmflearn._numerics.special import log_peak
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats, Indices

ROUNDS_PER_COMPONENT = 2  # This bounds the time of the search.
# A move must gain this many tolerances. A gain of about one could come from the same optimum, approached more closely.
LEAST_GAIN_IN_TOLERANCES = 10
MOST_SINGLE_MOVES = 3  # So many moves are tried one by one in a round.
PROMISING_SHARE = 0.8  # EM recovers part of a merge's cost, so a move is tried if its split gains this share of it.

TRIALS = 6  # the runs of 2-means
STEPS = 6  # the iterations of each


class Split(NamedTuple):
    """The best way found to split one component, with the statistics of its two halves."""

    gain: float
    masses: Floats
    sums: Floats


class Move(NamedTuple):
    """Component `freed` is merged into `host`, and its index goes to one half of component `split`."""

    gain: float  # of the split
    cost: float  # of the merge
    freed: int
    host: int
    split: int


def split_and_merge(run: Run, em: MultiStart, likelihood: Likelihood, rng: np.random.Generator) -> Run:
    """Make moves for as long as one raises the score."""
    n_components = run.statistics.masses.size
    for _ in range(ROUNDS_PER_COMPONENT * (n_components - 1)):
        if not run.converged:
            break
        em.progress.stage(f"looking for components to merge and split: {em.progress.describe(run.history[-1])}")
        better = _better_run(run, em, likelihood, rng)
        if better is None:
            break
        run = better
    return run


def _better_run(run: Run, em: MultiStart, likelihood: Likelihood, rng: np.random.Generator) -> Run | None:
    """The first run of EM from a proposed move that beats `run`, if any does."""
    to_beat = em.score(run) + LEAST_GAIN_IN_TOLERANCES * em.tolerance(run.history[-1])
    for starts in _Moves(run, likelihood, rng).proposals():
        candidate = em.best_run(em.m_step(starts))
        if em.score(candidate) > to_beat:
            return candidate
    return None


class _Moves:
    """Estimates of what each merge of a run's components would cost, and of what each split would gain."""

    def __init__(self, run: Run, likelihood: Likelihood, rng: np.random.Generator) -> None:
        self._likelihood = likelihood
        self._pooled = likelihood.pooled_concentration(run.statistics)
        self._masses = run.statistics.masses[0]
        self._sums = run.statistics.sums[0]
        self._costs = self._merge_costs()

        labels = most_probable(likelihood.rows, run.parameters)
        labels[likelihood.rows.shares == 0] = -1  # A row without weight belongs to no component.
        self._splits = [self._best_split(np.flatnonzero(labels == label), rng) for label in range(len(self._masses))]

    def proposals(self) -> Iterator[SufficientStatistics]:
        """Starts for EM. The first makes all profitable moves at once; the next make one promising move each."""
        moves = self._disjoint_moves()

        profitable = [move for move in moves if move.gain > move.cost]
        if len(profitable) > 1:
            yield self._after(profitable)

        promising = [move for move in moves if move.gain > PROMISING_SHARE * move.cost]
        if promising:
            yield join_starts([self._after([move]) for move in promising[:MOST_SINGLE_MOVES]])

    def _merge_costs(self) -> Floats:
        """The log-likelihood that is lost by merging each pair of components, of shape (K, K)."""
        products = self._sums @ self._sums.T
        squares = products.diagonal()
        alone = self._log_likelihood(self._masses, np.sqrt(squares))

        merged_lengths = np.sqrt(np.maximum(squares[:, None] + squares + 2 * products, 0))
        merged = self._log_likelihood(self._masses[:, None] + self._masses, merged_lengths)

        costs = alone[:, None] + alone - merged
        np.fill_diagonal(costs, np.inf)
        return costs

    def _disjoint_moves(self) -> list[Move]:
        """The best splits, each with the cheapest merge, such that no two moves touch the same component."""
        gains = np.array([split.gain for split in self._splits])
        costs = self._costs.copy()
        moves = []
        while np.isfinite(gains.max()):
            split = int(gains.argmax())
            costs[split] = np.inf  # It cannot be freed, but it can be the host of the component that is.
            freed, host = divmod(int(costs.argmin()), len(costs))
            if not np.isfinite(costs[freed, host]):
                break
            moves.append(Move(gains[split], costs[freed, host], freed, host, split))

            touched = [freed, host, split]
            gains[touched] = -np.inf
            costs[touched] = np.inf
            costs[:, touched] = np.inf
        return moves

    def _after(self, moves: list[Move]) -> SufficientStatistics:
        """The statistics of one start, in which these moves were made."""
        masses = self._masses.copy()
        sums = self._sums.copy()
        for move in moves:
            masses[move.host] += masses[move.freed]
            sums[move.host] += sums[move.freed]

            halves = [move.split, move.freed]
            masses[halves] = self._splits[move.split].masses
            sums[halves] = self._splits[move.split].sums
        return SufficientStatistics(masses[None], sums[None], scores=np.full(1, np.nan))

    def _best_split(self, group: Indices, rng: np.random.Generator) -> Split:
        if len(group) < 2:
            return Split(-np.inf, np.empty(0), np.empty(0))

        masses, sums = two_means(self._likelihood.rows, group, rng)
        whole = self._log_likelihood(masses.sum(axis=1), np.linalg.norm(sums.sum(axis=1), axis=1))
        gains = self._log_likelihood(masses, np.linalg.norm(sums, axis=2)).sum(axis=1) - whole
        gains[(masses == 0).any(axis=1)] = -np.inf
        best = gains.argmax()
        return Split(gains[best], masses[best], sums[best])

    def _log_likelihood(self, masses: Floats, lengths: Floats) -> Floats:
        """What each group of rows would add to the penalized log-likelihood, with a component of its own."""
        likelihood = self._likelihood
        masses = masses + np.exp(LOG_FLOOR)
        lengths = np.minimum(lengths, masses)

        if likelihood.shared_concentration:
            kappa = np.full_like(masses, self._pooled)
        else:
            kappa = likelihood.concentration(lengths / masses)
        kappa = likelihood.shrink_degenerate(kappa, masses, self._pooled)
        # A row adds log(weight) + log(peak) − κ(1 − cos), and a group's cosines sum to the length of its sum.
        return masses * (np.log(masses) + log_peak(kappa, likelihood.dim)) - kappa * (masses - lengths)


def two_means(rows: UnitRows, group: Indices, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The masses (trials, 2) and summed vectors (trials, 2, d) of the halves, after a few short runs of 2-means."""
    sample = rows.take(np.sort(rng.permutation(group)[: rows.most_to_take]))
    weights = sample.shares * rows.shares[group].sum() / sample.shares.sum()
    mean = directions(sample.average[None])[0]
    distances = sample.nearest(mean)[1]
    needs_float64 = sample.dtype == np.float32 and distances.min() < 1 - CLOSE_COSINE
    X = sample.in_float64(np.arange(len(sample))) if needs_float64 else sample[:]

    # Half of the trials start from two rows. The rest start from a row and the mean, to find a small group in a large.
    odds = weights * (distances + np.finfo(float).eps)
    picks = rng.choice(len(sample), TRIALS + TRIALS // 2, p=odds / odds.sum())
    picks[0] = distances.argmax()
    firsts, seconds = np.split(np.vstack([sample.in_float64(picks), mean.repeat(TRIALS // 2, axis=0)]), 2)
    seconds = seconds[::-1]  # This pairs the farthest row with the mean.

    whole = weights.astype(X.dtype) @ X
    for _ in range(STEPS):
        normals = directions(firsts)[0] - directions(seconds)[0]
        is_in_first = normals.astype(X.dtype) @ X.T > 0
        weights_in_first = is_in_first * weights
        firsts = (weights_in_first.astype(X.dtype) @ X).astype(np.float64)
        seconds = whole - firsts

    masses = np.column_stack([weights_in_first.sum(axis=1), (weights - weights_in_first).sum(axis=1)])
    return masses, np.stack([firsts, seconds], axis=1)

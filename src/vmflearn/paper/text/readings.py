"""Whether WL's gain over cosine (C7) depends on the choices that the paper leaves open. Each is varied alone."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._distribution import NEARLY_UNIFORM, VonMisesFisher, from_averages
from vmflearn._numerics.validation import ConcentrationWarning, Floats, Indices
from vmflearn._ranking import count_votes, majority
from vmflearn._special import mean_resultant_length
from vmflearn.classify import knn
from vmflearn.classify.scores import HeldOutSets
from vmflearn.classify.splits import Split, Splitter
from vmflearn.paper.text.experiment import by_k
from vmflearn.sampling import stream

# A rule takes the classes of each document's neighbours, and a random number below 1 for each document and class.
TieRule = Callable[[Indices, Floats], Indices]


def _to_the_nearest(neighbors: Indices, noise: Floats) -> Indices:
    return majority(neighbors, noise.shape[1])


def _at_random(neighbors: Indices, noise: Floats) -> Indices:
    return (count_votes(neighbors, noise.shape[1]) + noise).argmax(axis=1)


def _to_the_first_class(neighbors: Indices, noise: Floats) -> Indices:
    return count_votes(neighbors, noise.shape[1]).argmax(axis=1)


OTHER_TIE_RULES = {"at random": _at_random, "to the first class": _to_the_first_class}


@dataclass(frozen=True)
class Interpretation:
    """One way to run the paper's comparison of WL with cosine."""

    fits: VonMisesFisher
    labels: NDArray[Any]
    copies: Indices
    splits: list[Split]
    max_neighbors: int
    seed: int
    tie_rule: TieRule = _to_the_nearest

    def gains(self) -> pd.DataFrame:
        """WL's gain in F1 at each k, and in a last row, for the mean over k."""
        held_out = HeldOutSets.of(self.labels, self.copies, self.splits)
        return by_k(held_out, self._influences(held_out, "wl"), self._influences(held_out, "cosine"))

    def _influences(self, held_out: HeldOutSets, metric: str) -> Floats:
        names, classes = np.unique(self.labels, return_inverse=True)
        count = min(self.max_neighbors, *(len(split.train) for split in self.splits))
        predictions = []
        for repeat, (train, test) in enumerate(self.splits):
            neighbors = knn.neighbor_classes(self.fits[train], classes[train], self.fits[test], count, metric=metric)
            # Both metrics get the same random numbers, so that chance adds little to their difference.
            noise = stream(self.seed, "ties", repeat).random((len(test), len(names)))
            predictions.append([self.tie_rule(neighbors[:, :k], noise) for k in range(1, count + 1)])
        return np.array([held_out.influences(at_k) for at_k in zip(*predictions, strict=True)])


def other_estimates(fits: VonMisesFisher, sizes: Indices, cap: float) -> dict[str, VonMisesFisher]:
    """The fits with other estimators of κ. A capped fit stays as it is."""
    dim = fits.dim
    rbar = mean_resultant_length(fits.concentrations, dim)
    with warnings.catch_warnings(action="ignore", category=ConcentrationWarning):
        corrected = from_averages(rbar[:, None] * fits.means, cap, self_products=1 / sizes)
    kappas = {
        "Banerjee's approximation": rbar * (dim - rbar**2) / (1 - rbar**2),
        "the approximation for large κ": (dim - 1) / (2 * (1 - rbar)),
        "corrected for few sentences": corrected.concentrations,
    }
    is_capped = fits.concentrations >= cap
    return {
        name: VonMisesFisher(fits.means, np.where(is_capped, cap, kappa.clip(NEARLY_UNIFORM, cap)))
        for name, kappa in kappas.items()
    }


def splits_of_one_copy(splitter: Splitter, labels: NDArray[Any], copies: Indices, repeats: int) -> list[Split]:
    """Splits of a corpus that keeps a random copy of each text. If that is too small, both sides shrink alike."""
    order = stream(splitter.seed, "one copy").permutation(len(copies))
    _, firsts = np.unique(copies[order], return_index=True)
    kept = np.sort(order[firsts])

    share = min(1, len(kept) / (splitter.train_size + splitter.test_size))
    train_size = max(1, int(share * splitter.train_size))
    test_size = min(splitter.test_size, len(kept) - train_size)
    smaller = replace(splitter, train_size=train_size, test_size=test_size, group_repeated_texts=False)
    return [Split(kept[train], kept[test]) for train, test in smaller.splits(labels[kept], copies[kept], repeats)]


def vary_choices(ours: Interpretation, sizes: Indices, cap: float, splitter: Splitter) -> pd.DataFrame:
    """The first row is the run's own reading. Each other row changes one choice."""
    variants = {}
    for name, fits in other_estimates(ours.fits, sizes, cap).items():
        variants["estimator of κ", name] = replace(ours, fits=fits)
    for name, rule in OTHER_TIE_RULES.items():
        variants["tied votes", name] = replace(ours, tie_rule=rule)

    corpus = (ours.labels, ours.copies, len(ours.splits))
    is_grouped = splitter.group_repeated_texts
    other_way = replace(splitter, group_repeated_texts=not is_grouped).splits(*corpus)
    variants["repeated texts", "split by row" if is_grouped else "kept on one side"] = replace(ours, splits=other_way)
    variants["repeated texts", "one copy kept"] = replace(ours, splits=splits_of_one_copy(splitter, *corpus))

    gains = ours.gains()
    tables = [gains.tail(1).assign(choice="this run", option="as in Figure 6")]
    for (choice, option), reading in variants.items():
        tables.append(reading.gains().tail(1).assign(choice=choice, option=option))
    each_k = gains.dropna(subset="k")
    tables.append(each_k.assign(choice="neighbours", option=[f"k = {k}" for k in each_k["k"]]))

    table = pd.concat(tables).rename(columns={"f1_first": "f1_wl", "f1_second": "f1_cosine"})
    return table[["choice", "option", "f1_wl", "f1_cosine", "difference", "low", "high"]]

"""How often the intervals of the text study cover the truth, and how often they decide, on made-up corpora."""

import numpy as np
from scipy.spatial import KDTree

from vmflearn._ranking import majority
from vmflearn.classify.scores import NEGLIGIBLE, Estimate, HeldOutSets
from vmflearn.classify.splits import Splitter
from vmflearn.paper.claims import FAILS, HOLDS, above, mean_of

SHARES = np.array([3163, 1494, 1925, 3051, 4805]) / 14438
SIZES = {"the test file": (2888, 1444, 5), "the paper": (14438, 2000, 5), "20 splits": (2888, 1444, 20)}
CORPORA = 1000


def corpus(size, rng):
    """Like the abstracts: five unequal classes that overlap, F1 near 0.55, and texts that recur under other labels."""
    labels = rng.choice(5, size, p=SHARES)
    texts = np.where(rng.random(size) < 0.04, rng.integers(size, size=size), np.arange(size))
    meaning = 1.45 * np.eye(5)[labels] + rng.normal(size=(size, 5))
    views = [meaning, meaning + 0.05 * rng.normal(size=(size, 5)), meaning + 0.6 * rng.normal(size=(size, 5))]
    return labels, texts, [view[texts] for view in views]


def neighbours(X, labels, train, test):
    found = labels[train][KDTree(X[train]).query(X[test], 10)[1]]
    return [majority(found[:, :k], 5) for k in (1, 10)]


def least_squares(X, labels, train, test, rng):
    """On a random part of the training set, since XGBoost has randomness of its own too."""
    X, some = np.column_stack([X, np.ones(len(X))]), rng.choice(train, len(train) // 3)
    return (X[test] @ np.linalg.lstsq(X[some], np.eye(5)[labels[some]])[0]).argmax(axis=1)


def one_corpus(seed, size, side, repeats):
    rng = np.random.default_rng(seed)
    labels, texts, (meaning, nearly, words) = corpus(size, rng)
    splits = Splitter(seed, side, side).splits(labels, texts, repeats)
    held_out = HeldOutSets.of(labels, texts, splits)
    (first, tenth), (_, twin) = (
        map(held_out.influences, zip(*(neighbours(X, labels, *split) for split in splits), strict=True))
        for X in (meaning, nearly)
    )
    one, other = (
        held_out.influences([least_squares(X, labels, *split, rng) for split in splits]) for X in (words, meaning)
    )
    pairs = {
        "two like KNNs": tenth - twin,
        "KNN at k = 10 − a baseline": tenth - one,
        "KNN at k = 1 − a baseline": first - one,
        "two baselines": other - one,
    }
    return {name: (held_out.estimate(each), mean_of(each.sum(axis=1))) for name, each in pairs.items()}


def coverage(_):
    """The truth is the mean over all corpora. Moving it shows what a gain of that size would be judged."""
    for title, sizes in SIZES.items():
        found = [one_corpus(seed, *sizes) for seed in range(CORPORA)]
        print(f" {title}: {CORPORA} corpora of {sizes[0]:,} documents")
        for name in found[0]:
            ours, plain = zip(*(each[name] for each in found), strict=True)
            truth = np.mean([each.value for each in ours])
            covered = [np.mean([each.low <= truth <= each.high for each in kind]) for kind in (ours, plain)]
            judged = [
                f"{gain:+g} is {verdict} in {np.mean([_judge(each, gain - truth) == verdict for each in ours]):.0%}"
                for gain, verdict in ((0.04, HOLDS), (0, FAILS), (-0.03, FAILS))
            ]
            half = np.median([each.high - each.value for each in ours])
            print(
                f"  {name}: ± {half:.4f} covers {covered[0]:.1%} (plain t {covered[1]:.1%}); {', '.join(judged)}",
                flush=True,
            )


def _judge(estimate, shift):
    moved = Estimate(estimate.value + shift, estimate.low + shift, estimate.high + shift)
    return above("", moved, negligible=NEGLIGIBLE).outcome

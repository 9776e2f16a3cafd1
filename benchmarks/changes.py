"""What `ClusterModel` finds of changes that were made on purpose to labelled sets, and what it reports falsely.

Each set is halved into two months at random. The sets are those of peers.py.
"""

import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measuring import needs
from peers import TEXT_SETS, topic_set
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold, cross_val_predict

import vmflearn as vl
from vmflearn.embedding.models import MINILM

NEW_ITEMS = 20
MONTHS = np.array(["2025-01", "2025-02"])


def halves(rows, rng):
    return np.array_split(rng.permutation(rows), 2)


def months_of(first, second):
    return MONTHS.repeat([len(first), len(second)])


def baseline_scores(X, is_second):
    """How new each item of the second month seems: by its nearest earlier item, and by a classifier of the months."""
    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    logistic = cross_val_predict(LogisticRegression(C=10), X, is_second, cv=folds, method="decision_function")
    return {"cosine": -(X[is_second] @ X[~is_second].T).max(axis=1), "logistic": logistic[is_second]}, logistic


def baseline_alarms(X, is_second):
    """Whether each baseline, as a rank test at 5%, says that the months differ. Neither says how."""
    _, logistic = baseline_scores(X, is_second)
    first, second = X[~is_second], X[is_second]
    known, probes = first[::2], first[1::2]
    cosines = [(rows @ known.T).max(axis=1) for rows in (probes, second)]
    pvalues = {
        "cosine": stats.mannwhitneyu(*cosines, alternative="greater").pvalue,
        "logistic": stats.mannwhitneyu(logistic[is_second], logistic[~is_second], alternative="greater").pvalue,
    }
    return {f"{name} alarm": pvalue < 0.05 for name, pvalue in pvalues.items()}


def mostly(is_of_class, labels, clusters):
    """Those of the clusters whose members are mostly of the class."""
    return [
        cluster for cluster in clusters if (labels == cluster).any() and is_of_class[labels == cluster].mean() > 0.5
    ]


def new_topics(X, y, rng):
    """Three classes, or one of few, are held out of the first month, and have 20 items each in the second."""
    large = np.flatnonzero(np.bincount(y) >= NEW_ITEMS)
    held = rng.choice(large, 3 if len(large) > 10 else 1, replace=False)
    first, same = halves(np.flatnonzero(~np.isin(y, held)), rng)
    second = np.concatenate([same, *(rng.choice(np.flatnonzero(y == one), NEW_ITEMS, replace=False) for one in held)])
    both = np.concatenate([first, second])

    earlier = vl.ClusterModel().fit(X[first])
    later = vl.ClusterModel(init=earlier).fit(X[both])
    added = range(earlier.n_clusters_, later.n_clusters_)
    changes = later.changes(months_of(first, second))
    called_new = changes.loc[changes["change"] == "new", "component"]
    is_held = np.isin(y[both], held)
    result = {
        "found": np.mean([bool(mostly(y[both] == one, later.labels_, added)) for one in held]),
        "and called new": np.mean([bool(mostly(y[both] == one, later.labels_, called_new)) for one in held]),
        "false topics": len(added) - len(mostly(is_held, later.labels_, added)),
        "added to same": vl.ClusterModel(init=earlier).fit(X[same]).n_clusters_ - earlier.n_clusters_,
        "kept": np.mean(later.labels_[: len(first)] == earlier.labels_),
    }

    # The baselines flag as many items as went into new topics.
    is_flagged = later.labels_[len(first) :] >= earlier.n_clusters_
    is_new = is_held[len(first) :]
    result["items"] = is_flagged[is_new].mean()
    for name, scores in baseline_scores(X[both], np.arange(len(both)) >= len(first))[0].items():
        result[f"by {name}"] = is_new[np.argsort(-scores)[: is_flagged.sum()]].sum() / is_new.sum()
    return result


def compared(X, y, first, second, classes, kinds):
    """Whether a finding of these `kinds` is about a cluster with many of the `classes`; and the other findings."""
    both = np.concatenate([first, second])
    model = vl.ClusterModel().fit(X[both])
    changes = model.changes(months_of(first, second))
    shares = pd.Series(np.isin(y[both], classes)).groupby(model.labels_).mean()
    is_about = shares[changes["component"]].to_numpy() > 0.2
    result = {"found": (is_about & changes["change"].isin(kinds)).any(), "others": np.count_nonzero(~is_about)}
    return result | baseline_alarms(X[both], np.arange(len(both)) >= len(first))


def tripled(X, y, rng):
    """A class has up to 20 items in the first month, and three times as many in the second."""
    one = rng.choice(np.flatnonzero(np.bincount(y) >= 2 * NEW_ITEMS))
    first, second = halves(np.flatnonzero(y != one), rng)
    own = rng.permutation(np.flatnonzero(y == one))
    count = min(NEW_ITEMS, len(own) // 4)
    return compared(X, y, [*first, *own[:count]], [*second, *own[count : 4 * count]], [one], ["grew", "new"])


def swapped(X, y, rng):
    """Of two neighbouring classes, one has 20 items in the first month only, and the other in the second."""
    large = np.flatnonzero(np.bincount(y) >= NEW_ITEMS)
    centres = np.array([vl.VonMisesFisher.fit(X[y == one]).means[0] for one in large])
    pair = large[np.argsort(-centres @ centres[rng.integers(len(large))])[:2]]
    months = halves(np.flatnonzero(~np.isin(y, pair)), rng)
    own = (rng.choice(np.flatnonzero(y == one), NEW_ITEMS, replace=False) for one in pair)
    first, second = ([*month, *rows] for month, rows in zip(months, own, strict=True))
    return compared(X, y, first, second, pair, ["moved", "new", "gone", "grew", "shrank"])


def random_groups(X, y, rng):
    """The share of random groupings of one fit's own items that give any finding."""
    model = vl.ClusterModel().fit(X)
    ways = {"2 months": MONTHS, "6 months": [f"2025-0{month}" for month in range(1, 7)], "3 shops": [*"abc"]}
    return {
        name: np.mean([len(model.changes(rng.choice(groups, len(X)))) > 0 for _ in range(4)])
        for name, groups in ways.items()
    }


def own_topics(X, y, rng):
    """Up to ten classes are given by three examples each. The k-means starts from the same, with nowhere else to go."""
    given = rng.choice(np.flatnonzero(np.bincount(y) >= NEW_ITEMS), min(10, (y.max() + 1) // 2), replace=False)
    examples = {str(one): X[rng.choice(np.flatnonzero(y == one), 3, replace=False)] for one in given}
    starts = [rows.sum(axis=0) for rows in examples.values()]
    result = {}
    for name, model in (
        ("", vl.ClusterModel(init=examples)),
        ("k-means ", vl.SphericalKMeans(len(given), init=starts)),
    ):
        labels = model.fit_predict(X)
        hits = np.array([np.sum((labels == topic) & (y == one)) for topic, one in enumerate(given)])
        result[f"{name}precision"] = np.mean(hits / np.bincount(labels, minlength=len(given))[: len(given)].clip(1))
        result[f"{name}recall"] = np.mean(hits / np.bincount(y)[given])
    return result


def _run(experiment, name, seed):
    warnings.simplefilter("ignore")
    X, labels = topic_set(name)
    return {"set": name} | experiment(X, np.unique(labels, return_inverse=True)[1], np.random.default_rng(1000 + seed))


def changes(rounds):
    """Each experiment runs `rounds` times on each set. A cell is the mean."""
    for experiment in (new_topics, tripled, swapped, random_groups, own_topics):
        runs = Parallel(-1)(delayed(_run)(experiment, name, seed) for name in TEXT_SETS for seed in range(rounds))
        table = pd.DataFrame(runs).groupby("set", sort=False).mean()
        table.loc["mean"] = table.mean()
        print(f" {experiment.__doc__}\n{table.round(3).to_string()}", flush=True)


def two_subjects(_):
    """Two of Banking77's texts, of different clusters, make one ticket."""
    texts = pd.read_csv(needs("inputs/topics/banking77.csv"))["text"]
    model = vl.ClusterModel(model=MINILM).fit(texts)
    pairs = np.random.default_rng(0).choice(len(texts), (300, 2))
    pairs = pairs[model.labels_[pairs[:, 0]] != model.labels_[pairs[:, 1]]]
    tickets = [f"{texts[first]}\n\n{texts[second]}" for first, second in pairs]
    found = model.assign_sentences(tickets).groupby(level=0)["component"].agg(set)
    has_both = [set(model.labels_[pair]) <= own for pair, own in zip(pairs, found, strict=True)]
    print(f" both found in {np.mean(has_both):.0%}")
    medians = model.assignments_["probability"].median(), model.assign(tickets)["probability"].median()
    print(" median probability with one subject {:.2f}, and with two {:.2f}".format(*medians))

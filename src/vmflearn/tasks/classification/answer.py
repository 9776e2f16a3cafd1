"""The ranking in words, and the mistakes worth reading."""

from typing import Any

import numpy as np
import pandas as pd

from vmflearn._numerics.validation import Floats, Indices
from vmflearn.storage.formats import Stored
from vmflearn.tasks.classification.intervals import NEGLIGIBLE
from vmflearn.tasks.common.estimates import Estimate
from vmflearn.tasks.common.quotation import quotation
from vmflearn.tasks.common.typicality import UNUSUAL

NAMES = {
    "wl": "KNN with WL",
    "cosine": "KNN with cosine",
    "l2": "KNN with exact L2",
    "l2_mc": "KNN with Monte Carlo L2",
    "bow": "XGBoost on bag of words",
    "tfidf": "XGBoost on TF-IDF",
    "word2vec": "XGBoost on Word2Vec",
    "logistic": "logistic regression",
    "majority": "always guessing the largest class",
}
MOST_MISTAKES, LEAST_TYPICAL = 12, 6


def describe(
    ranking: pd.DataFrame,
    best: pd.DataFrame,
    corpus: Stored,
    sizes: Indices,
    splits: list[tuple[Indices, Indices]],
    typicality: Floats,
) -> dict[str, Any]:
    """`best` has each test of a document by the best method that learns."""
    methods = ranking.set_index("method")
    return {
        "answer": [*winner(methods), what_kappa_added(methods, sizes)],
        "copies": copies(corpus["groups"], splits),
        "names": NAMES,
        "examined": best["method"].iloc[0],
        "mistakes": mistakes(best, corpus),
        "least_typical": [
            {"label": str(corpus["labels"][at]), "typicality": typicality[at], **quotation(corpus, at)}
            for at in np.argsort(typicality, kind="stable")[:LEAST_TYPICAL]
            if typicality[at] < UNUSUAL
        ],
    }


def winner(methods: pd.DataFrame) -> list[str]:
    first, guessing = methods.iloc[0], methods.loc["majority"]
    score = f"weighted F1 {Estimate(first['f1'], first['low'], first['high']).as_text()}"
    if first.name == "majority":
        return [f"No method beats {NAMES['majority']} ({score})."]
    lines = [f"The best method is {NAMES[first.name]} ({score}); {NAMES['majority']} scores {guessing['f1']:.3f}."]
    close = [NAMES[name] for name in methods.index[1:] if not methods.loc[name, "behind_low"] > 0]
    if np.isnan(first["low"]):
        return [*lines, "One split gives no intervals, so that lead may be chance."]
    if close:
        return [*lines, f"Not clearly behind it: {', '.join(close)}."]
    return [*lines, f"It is clearly ahead of the next, {NAMES[methods.index[1]]} ({methods['f1'].iloc[1]:.3f})."]


def what_kappa_added(methods: pd.DataFrame, sizes: Indices) -> str:
    gain = Estimate(*methods.loc["wl", ["over_cosine", "over_cosine_low", "over_cosine_high"]])
    findings = {
        True: "κ helped",
        False: "κ did harm" if gain.high < 0 else "κ added nothing",
        None: "It is unclear whether κ added anything",
    }
    finding = findings[gain.exceeds(negligible=NEGLIGIBLE)]
    alone = np.mean(sizes == 1)
    why = f"; {alone:.0%} of the documents are one sentence, which has no spread" * bool(alone > 0.25)
    return f"{finding}: WL's gain in F1 over cosine, which ignores κ, is {gain.as_text()}{why}."


def copies(groups: Indices, splits: list[tuple[Indices, Indices]]) -> str:
    repeated = len(groups) - len(set(groups.tolist()))
    leaked = np.mean([np.isin(groups[test], groups[train]).sum() for train, test in splits])
    if not repeated:
        return "No text is repeated."
    count = f"{repeated:,} of the {len(groups):,} documents repeat another's text"
    if not leaked:
        return f"{count}; all copies of a text were kept on one side of each split."
    return f"{count}. On average {leaked:,.1f} test documents had a copy in training, which distorts the scores."


def mistakes(best: pd.DataFrame, corpus: Stored) -> list[dict[str, Any]]:
    """The documents that were wrong most often, taking the kinds of mistake in turn from the commonest."""
    wrong = best[best["label"] != best["predicted"]]
    counts = wrong.groupby(["document", "label", "predicted"]).size().reset_index(name="wrong")
    counts = counts.sort_values("wrong", ascending=False, kind="stable").drop_duplicates("document")
    kinds = counts.groupby(["label", "predicted"])["wrong"]
    order = np.lexsort((-kinds.transform("sum"), kinds.cumcount()))
    tested = best["document"].value_counts()
    shown = counts.iloc[order[:MOST_MISTAKES]].set_index("document").to_dict("index")
    return [row | {"tested": int(tested[at]), **quotation(corpus, at)} for at, row in shown.items()]

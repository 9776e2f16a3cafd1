"""Claims about the classification of abstracts."""

import numpy as np
import pandas as pd

from vmflearn.studies.common.claims import Check, Claim, Estimate, Tables, above, mean_of, share_of, within

MEAN, SD, FEWEST, MOST = 8.59, 3.26, 2, 27
CLOSE = 0.05
NEARLY_ALL = 0.99
NEGLIGIBLE, ALIKE = 0.01, 0.02  # in weighted F1
NAMES = {
    "wl": "WL",
    "cosine": "cosine",
    "l2": "exact L2",
    "l2_mc": "Monte Carlo L2",
    "bow": "bag of words",
    "tfidf": "TF-IDF",
    "word2vec": "Word2Vec",
}


def _lengths(tables: Tables) -> list[Check]:
    counts = tables["text_documents"]["sentences"].to_numpy()
    variance = mean_of((counts - counts.mean()) ** 2)
    sd = Estimate(*np.sqrt(np.maximum([variance.value, variance.low, variance.high], 0)))
    return [
        within("mean number of sentences", mean_of(counts), MEAN * (1 - CLOSE), MEAN * (1 + CLOSE)),
        within("their standard deviation", sd, SD * (1 - CLOSE), SD * (1 + CLOSE)),
        above(f"share with {FEWEST} to {MOST}", share_of((counts >= FEWEST) & (counts <= MOST)), NEARLY_ALL),
    ]


def _difference(tables: Tables, first: str, second: str, largest_k: bool = False) -> tuple[str, Estimate]:
    """F1 of one method less another's, paired by split. KNN is averaged over k, or taken at the largest."""
    scores, sizes = tables["text_scores"], tables["text_splits"]
    remark = f" at k = {scores['k'].max():.0f}" if largest_k else ""
    if largest_k:
        scores = scores[scores["k"].isna() | (scores["k"] == scores["k"].max())]
    f1: pd.DataFrame = scores.pivot_table("f1", "repeat", "method").reindex(columns=[first, second])
    estimate = mean_of(f1[first] - f1[second], (sizes["test"] / sizes["train"]).mean())
    return f"F1 of {NAMES[first]}{remark} − {NAMES[second]}", estimate


def _beats(tables: Tables, first: str, second: str, largest_k: bool = False) -> Check:
    return above(*_difference(tables, first, second, largest_k), negligible=NEGLIGIBLE)


def _beats_the_rest(tables: Tables) -> list[Check]:
    baselines = [_beats(tables, "wl", name, largest_k=True) for name in ("bow", "tfidf", "word2vec")]
    return [*baselines, _beats(tables, "wl", "l2_mc"), _beats(tables, "wl", "l2")]


def _baselines(tables: Tables) -> list[Check]:
    alike = within(*_difference(tables, "bow", "tfidf"), -ALIKE, ALIKE)
    return [alike, _beats(tables, "bow", "word2vec"), _beats(tables, "tfidf", "word2vec")]


BEATS = f"A gain holds if its interval lies above 0, and fails if it lies below {NEGLIGIBLE}."
CLAIMS = [
    Claim(
        "C6",
        f"Abstracts have {MEAN} ± {SD} sentences, from {FEWEST} to {MOST}.",
        "Section 5.2",
        f"The mean and standard deviation lie within {CLOSE:.0%} of those, and over {NEARLY_ALL:.0%} of "
        "documents lie in that range. The paper does not name its sentence splitter.",
        _lengths,
        needs_model=False,
    ),
    Claim(
        "C7",
        "KNN does better with WL than with cosine distance.",
        "Section 5.2, Figure 6",
        f"Weighted F1, averaged over k, is higher on the same splits. {BEATS}",
        lambda tables: [_beats(tables, "wl", "cosine")],
    ),
    Claim(
        "C8",
        "KNN with WL beats KNN with L2 and the XGBoost baselines.",
        "Section 5.2, Figure 6",
        "Weighted F1 is higher on the same splits than for both L2s (averaged over k) and for each baseline "
        f"(at the largest k, where KNN is usually at its best). {BEATS}",
        _beats_the_rest,
    ),
    Claim(
        "C9",
        "Bag of words and TF-IDF score alike, and Word2Vec is the weakest baseline.",
        "Section 5.2, Figure 6",
        f"The first two differ by less than {ALIKE} in weighted F1, and both beat Word2Vec. {BEATS}",
        _baselines,
        needs_model=False,
    ),
]

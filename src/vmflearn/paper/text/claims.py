"""Claims about the classification of abstracts."""

from dataclasses import astuple
from typing import NamedTuple

import numpy as np
import pandas as pd

from vmflearn.classify.scores import NEGLIGIBLE, Estimate
from vmflearn.paper.claims import Check, Claim, Evidence, Tables, above, least, mean_of, remark, share_of, within
from vmflearn.paper.projection import MERGED, NEIGHBOUR_MAPS, silhouettes_in_map

# The paper's numbers of sentences in an abstract.
MEAN = 8.59
SD = 3.26
FEWEST = 2
MOST = 27

CLOSE = 0.05  # as a share of the paper's number
NEARLY_ALL = 0.99
ALIKE = 0.02  # in weighted F1
COMPARABLE = 0.05  # in weighted F1

NAMES = {
    "wl": "WL",
    "cosine": "cosine",
    "l2": "exact L2",
    "l2_mc": "Monte Carlo L2",
    "bow": "bag of words",
    "tfidf": "TF-IDF",
    "word2vec": "Word2Vec",
}
BASELINES = ["bow", "tfidf", "word2vec"]


class Difference(NamedTuple):
    measure: str
    estimate: Estimate


def _lengths(tables: Tables) -> list[Check]:
    counts = tables["text_documents"]["sentences"].to_numpy()
    variance = mean_of((counts - counts.mean()) ** 2)
    sd = Estimate(*np.sqrt(np.maximum([variance.value, variance.low, variance.high], 0)))
    return [
        within("mean number of sentences", mean_of(counts), MEAN * (1 - CLOSE), MEAN * (1 + CLOSE)),
        within("their standard deviation", sd, SD * (1 - CLOSE), SD * (1 + CLOSE)),
        above(f"share with {FEWEST} to {MOST}", share_of((counts >= FEWEST) & (counts <= MOST)), NEARLY_ALL),
    ]


def difference(tables: Tables, first: str, second: str, k: int | None = None) -> Difference:
    """F1 of one method less another's, on the same splits. Without `k`, KNN is averaged over all."""
    pair = tables["text_differences"].query("first == @first and second == @second")
    if k is None:
        rows = pair[pair["k"].isna()]
        measure = f"F1 of {NAMES[first]} − {NAMES[second]}"
    else:
        rows = pair[pair["k"] == k]
        measure = f"F1 of {NAMES[first]} at k = {k} − {NAMES[second]}"

    if rows.empty:
        return Difference(measure, Estimate(np.nan, np.nan, np.nan))
    return Difference(measure, Estimate(*rows[["difference", "low", "high"]].to_numpy()[0]))


def _every_k(tables: Tables) -> list[int | None]:
    """In ascending order. A run that has only k = 1 lists no k, and its one row is that of the mean over k."""
    ks = sorted({int(k) for k in tables["text_differences"]["k"].dropna()})
    return list(ks) if ks else [None]


def _beats(tables: Tables, first: str, second: str, k: int | None = None) -> Check:
    return above(*difference(tables, first, second, k), negligible=NEGLIGIBLE)


def _beats_cosine(tables: Tables) -> list[Check]:
    checks = [_beats(tables, "wl", "cosine")]
    for name, title in ({"mds": "MDS"} | NEIGHBOUR_MAPS).items():
        silhouette = mean_of(silhouettes_in_map(tables["text_projection"], name))
        checks.append(remark(within(f"silhouette of the classes in Figure 5's {title}", silhouette, -np.inf, MERGED)))
    return checks


def _beats_the_rest(tables: Tables) -> list[Check]:
    largest_k = _every_k(tables)[-1]
    baselines = [_beats(tables, "wl", name, largest_k) for name in BASELINES]
    slightly_below = [
        within(*difference(tables, "cosine", name, largest_k), 0, COMPARABLE) for name in ("bow", "tfidf")
    ]
    return [*baselines, _beats(tables, "wl", "l2_mc"), _beats(tables, "wl", "l2"), *map(remark, slightly_below)]


def _beats_at_every_k(tables: Tables) -> list[Check]:
    return [least([_beats(tables, "wl", name, k) for k in _every_k(tables)]) for name in (*BASELINES, "l2_mc")]


def _baselines(tables: Tables) -> list[Check]:
    alike = within(*difference(tables, "bow", "tfidf"), -ALIKE, ALIKE)
    return [alike, _beats(tables, "bow", "word2vec"), _beats(tables, "tfidf", "word2vec")]


def _word2vec_is_like_l2(tables: Tables) -> list[Check]:
    largest_k = _every_k(tables)[-1]
    return [within(*difference(tables, "l2_mc", "word2vec", largest_k), -COMPARABLE, COMPARABLE)]


def _costs(tables: Tables) -> list[Check]:
    seconds = tables["text_costs"].pivot(index="repeat", columns="method", values="seconds")
    seconds = seconds.reindex(columns=["wl", "embedding", *BASELINES]).astype(float)

    def slower(name: str, wl_seconds: pd.Series, how: str) -> Check:
        log_ratio = mean_of(np.log(seconds[name] / wl_seconds))
        ratio = Estimate(*np.exp(astuple(log_ratio)))
        return above(f"time of {NAMES[name]} over WL's, {how}", ratio, 1)

    return [
        slower("bow", seconds["wl"], "given the sentence vectors"),
        slower("tfidf", seconds["wl"], "given the sentence vectors"),
        remark(slower("bow", seconds["wl"] + seconds["embedding"], "with embedding")),
    ]


BEATS = f"A gain holds if its interval lies above 0. Otherwise it fails if its interval lies below {NEGLIGIBLE}."
CLAIMS = [
    Claim(
        "C6",
        f"Abstracts have {MEAN} ± {SD} sentences, from {FEWEST} to {MOST}.",
        "Section 5.2",
        f"The mean and standard deviation lie within {CLOSE:.0%} of those, and over {NEARLY_ALL:.0%} of "
        "documents lie in that range. The paper does not name its sentence splitter.",
        _lengths,
        Evidence("text_documents"),
        needs_model=False,
    ),
    Claim(
        "C7",
        "KNN does better with WL than with cosine distance.",
        "Section 5.2, Figure 6",
        f"Weighted F1, averaged over k, is higher on the same splits. {BEATS} Extra figure 7 tries other readings. "
        "As a side remark, the paper says that the classes overlap substantially in Figure 5.",
        _beats_cosine,
        Evidence("text_differences", "figure6_text_scores", "bottom left"),
        gist="nearest neighbours classify texts better by WL than by cosine distance",
    ),
    Claim(
        "C8",
        "KNN with WL beats KNN with L2 and the XGBoost baselines.",
        "Section 5.2, Figure 6",
        "Weighted F1 is higher on the same splits than for both L2s (averaged over k) and for each baseline "
        f"(at the largest k, where KNN is usually at its best). {BEATS} As a side remark, the paper says that bag of "
        "words and TF-IDF are slightly below cosine.",
        _beats_the_rest,
        Evidence("text_differences", "figure6_text_scores", "middle left and bottom right"),
        gist="nearest neighbours by WL, if there are enough, beat L2 and XGBoost on words",
    ),
    Claim(
        "C9",
        "Bag of words and TF-IDF score alike, and Word2Vec is the weakest baseline.",
        "Section 5.2, Figure 6",
        f"The first two differ by less than {ALIKE} in weighted F1, and both beat Word2Vec. {BEATS}",
        _baselines,
        Evidence("text_differences", "figure6_text_scores", "middle left"),
        needs_model=False,
    ),
    Claim(
        "C15",
        "KNN with WL wins consistently.",
        "Section 5.2, Figure 6",
        f"At every k it beats each baseline, and Monte Carlo L2; the worst k is shown. C7 has cosine. {BEATS}",
        _beats_at_every_k,
        Evidence("text_differences", "figure6_text_scores", "bottom right"),
    ),
    Claim(
        "C16",
        "Word2Vec is about as poor as KNN with L2.",
        "Section 5.2, Figure 6",
        f"Its weighted F1 is within {COMPARABLE} of that of Monte Carlo L2 at the largest k.",
        _word2vec_is_like_l2,
        Evidence("text_differences", "figure6_text_scores", "middle left"),
    ),
    Claim(
        "C17",
        "Bag of words and TF-IDF cost more to compute than KNN with WL.",
        "Section 5.2",
        "Each takes more processor time per split than fitting, measuring and voting do. The paper does not say "
        "whether embedding counts, and its cost depends on the hardware, so that is a side remark. Times are taken "
        "only on the paper's data.",
        _costs,
        Evidence("text_costs"),
    ),
]

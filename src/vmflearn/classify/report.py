"""The ranking as tables and in words, and the mistakes worth reading."""

from typing import Any, TypedDict

import numpy as np
import pandas as pd

from vmflearn._numerics.validation import Floats, Indices
from vmflearn.classify.methods import LABELS
from vmflearn.classify.ranking import Ranking
from vmflearn.classify.scores import NEGLIGIBLE, Estimate
from vmflearn.classify.splits import Split
from vmflearn.data.items import Items, Quotation
from vmflearn.data.labels import class_counts
from vmflearn.report.formatting import shortened
from vmflearn.typicality import UNUSUAL

MOST_MISTAKES = 12
MOST_UNUSUAL = 6
MOST_CLASSES = 150  # in the table of their scores
MOST_IN_MATRIX = 25
NOTABLE_SHARE = 0.25  # of documents with one sentence, above which the answer mentions them


class Mistake(Quotation):
    label: str
    predicted: str
    wrong: int
    tested: int


class Unusual(Quotation):
    label: str
    typicality: float


class Findings(TypedDict):
    """What report/templates/text.html shows."""

    answer: list[str]
    copies: str
    names: dict[str, str]  # the label of each method
    ranking: list[dict[str, Any]]
    n_splits: int
    n_train: int
    n_test: int
    n_classes: int
    classes: list[dict[str, Any]]
    confusion: dict[str, list[float]]  # for each true class, the shares that were given each class
    examined: str  # the method whose mistakes are shown
    mistakes: list[Mistake]
    least_typical: list[Unusual]


def describe(ranking: Ranking, corpus: Items, n_sentences: Indices, splits: list[Split]) -> Findings:
    # Beside a column of Int64, a row's NaN would become NA, which cannot be compared.
    methods = ranking.methods.astype({"least_k": float, "greatest_k": float}).set_index("method")
    classes = ranking.by_class(corpus.labels)
    return Findings(
        answer=[*winner(methods), what_kappa_added(methods, n_sentences), *commonest_mistake(ranking.confusion)],
        copies=describe_copies(corpus.copies, splits),
        names=LABELS,
        ranking=methods.reset_index().to_dict("records"),
        n_splits=len(splits),
        n_train=max(len(split.train) for split in splits),
        n_test=max(len(split.test) for split in splits),
        n_classes=len(classes),
        classes=classes.head(MOST_CLASSES).to_dict("records"),
        confusion=_as_matrix(ranking.confusion),
        examined=ranking.best_method,
        mistakes=mistakes(ranking.best_tests, corpus),
        least_typical=least_typical(ranking.typicality, corpus),
    )


def ranking_tables(ranking: Ranking, corpus: Items, splits: list[Split]) -> dict[str, pd.DataFrame]:
    tested = ranking.tests["document"].to_numpy()
    predictions = ranking.tests.assign(document=corpus.rows[tested]).rename(columns={"document": "row"})
    if corpus.have_names:
        predictions["name"] = corpus.names[tested]
    sizes = [
        (repeat, len(split.train), len(split.test), split.count_leaked(corpus.copies))
        for repeat, split in enumerate(splits)
    ]
    return {
        "text_splits": pd.DataFrame(sizes, columns=["repeat", "train", "test", "test_texts_in_train"]),
        "text_predictions": predictions.assign(typicality=ranking.typicality[tested]),
        "text_ranking": ranking.methods,
        "text_confusion": ranking.confusion,
        "text_classes": ranking.by_class(corpus.labels),
    }


def _as_matrix(confusion: pd.DataFrame) -> dict[str, list[float]]:
    """For the largest classes."""
    counts = confusion.pivot_table("count", "label", "predicted", "sum", fill_value=0)
    totals = counts.sum(axis=1)
    shown = list(class_counts(totals.nlargest(MOST_IN_MATRIX).index))
    return counts.div(totals, axis=0).reindex(index=shown, columns=shown, fill_value=0).T.to_dict("list")


def winner(methods: pd.DataFrame) -> list[str]:
    best = methods.iloc[0]
    score = f"weighted F1 {Estimate(best['f1'], best['low'], best['high']).as_text()}"
    if best.name == "majority":
        return [f"No method beats {LABELS['majority']} ({score})."]

    guessing = f"{LABELS['majority']} scores {methods.loc['majority', 'f1']:.3f}"
    headline = f"The best method is {LABELS[best.name]} ({score}); {guessing}."
    if np.isnan(best["low"]):
        return [headline, "One split gives no intervals, so that lead may be chance."]

    close = [LABELS[name] for name in methods.index[1:] if not methods.loc[name, "behind_low"] > 0]
    if close:
        return [headline, f"Not clearly behind it: {', '.join(close)}."]
    second = methods.iloc[1]
    return [headline, f"It is clearly ahead of the next, {LABELS[second.name]} ({second['f1']:.3f})."]


def what_kappa_added(methods: pd.DataFrame, n_sentences: Indices) -> str:
    gain = Estimate(*methods.loc["wl", ["over_cosine", "over_cosine_low", "over_cosine_high"]])
    helped = gain.exceeds(negligible=NEGLIGIBLE)
    if helped is None:
        finding = "It is unclear whether κ added anything"
    elif helped:
        finding = "κ helped"
    elif gain.high < 0:
        finding = "κ did harm"
    else:
        finding = "κ added nothing"

    sentence = f"{finding}: WL's gain in F1 over cosine, which ignores κ, is {gain.as_text()}"
    single_share = np.mean(n_sentences == 1)
    if single_share > NOTABLE_SHARE:
        sentence += f"; {single_share:.0%} of the documents are one sentence, which has no spread"
    return f"{sentence}."


def commonest_mistake(confusion: pd.DataFrame) -> list[str]:
    """Of the best method, if it made any."""
    wrong = confusion[(confusion["label"] != confusion["predicted"]) & (confusion["count"] > 0)]
    if wrong.empty:
        return []
    label, predicted, count = wrong.loc[wrong["count"].idxmax(), ["label", "predicted", "count"]]
    of_class = count / confusion.loc[confusion["label"] == label, "count"].sum()
    mistake = f"The commonest mistake is to take “{shortened(label, 60)}” for “{shortened(predicted, 60)}”"
    return [f"{mistake}: {of_class:.0%} of that class, and {count / wrong['count'].sum():.0%} of all mistakes."]


def describe_copies(copies: Indices, splits: list[Split]) -> str:
    n_repeated = len(copies) - len(np.unique(copies))
    if not n_repeated:
        return "No text is repeated."

    count = f"{n_repeated:,} of the {len(copies):,} documents repeat another's text, or nearly"
    leaked = np.mean([split.count_leaked(copies) for split in splits])
    if not leaked:
        return f"{count}; all copies of a text were kept on one side of each split."
    return f"{count}. On average {leaked:,.1f} test documents had a copy in training, which distorts the scores."


def mistakes(tests: pd.DataFrame, corpus: Items) -> list[Mistake]:
    """The documents that were wrong most often, taking the kinds of mistake in turn from the commonest."""
    wrong = tests[tests["label"] != tests["predicted"]]
    counts = wrong.groupby(["document", "label", "predicted"]).size().reset_index(name="wrong")
    counts = counts.sort_values("wrong", ascending=False, kind="stable").drop_duplicates("document")

    kinds = counts.groupby(["label", "predicted"])["wrong"]
    order = np.lexsort((-kinds.transform("sum"), kinds.cumcount()))
    n_tests = tests["document"].value_counts()
    return [
        {
            "label": row.label,
            "predicted": row.predicted,
            "wrong": row.wrong,
            "tested": int(n_tests[row.document]),
            **corpus.quotation(row.document),
        }
        for row in counts.iloc[order[:MOST_MISTAKES]].itertuples()
    ]


def least_typical(typicality: Floats, corpus: Items) -> list[Unusual]:
    return [
        {"label": str(corpus.labels[document]), "typicality": typicality[document], **corpus.quotation(document)}
        for document in np.argsort(typicality, kind="stable")[:MOST_UNUSUAL]
        if typicality[document] < UNUSUAL
    ]

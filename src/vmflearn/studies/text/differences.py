"""Paired differences in F1 between the methods of Figure 6."""

from dataclasses import astuple
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn._numerics.validation import Floats
from vmflearn.storage import formats
from vmflearn.storage.tables import join_parts, write_table
from vmflearn.tasks.classification.intervals import HeldOutSets
from vmflearn.tasks.classification.splits import Splitter

COLUMNS = ["k", "f1_first", "f1_second", "difference", "low", "high"]


def by_k(held_out: HeldOutSets, first: Floats, second: Floats) -> pd.DataFrame:
    """The difference in F1 for each k, and in a last row without k, for the mean over k.

    `first` and `second` are influences of shape (k, splits, documents). For a method without k, that axis has length 1.
    """
    first, second = np.broadcast_arrays(first, second)
    pairs = dict(enumerate(zip(first, second, strict=True), 1)) if len(first) > 1 else {}
    rows = [
        (k, *(each.sum(axis=1).mean() for each in (one, other)), *astuple(held_out.estimate(one - other)))
        for k, (one, other) in [*pairs.items(), (None, (first.mean(axis=0), second.mean(axis=0)))]
    ]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"k": "Int64"})


def differences(held_out: HeldOutSets, scores: pd.DataFrame) -> pd.DataFrame:
    """WL against every method, the baselines against each other, and Monte Carlo L2 against them."""
    # A tiny training set may lack the largest k in some splits.
    scores = scores.groupby(["method", "k"], dropna=False).filter(lambda part: len(part) == len(held_out.classes))
    influences = {
        method: np.array([held_out.influences(each["predicted"]) for _, each in part.groupby("k", dropna=False)])
        for method, part in scores.sort_values("repeat", kind="stable").groupby("method", sort=False)
    }
    baselines = sorted(set(scores.loc[scores["k"].isna(), "method"]))
    pairs = [("wl", other) for other in influences if other != "wl"]
    pairs += [*combinations(baselines, 2), *(("l2_mc", other) for other in baselines)]
    tables = [
        by_k(held_out, influences[one], influences[other]).assign(first=one, second=other) for one, other in pairs
    ]
    return pd.concat(tables)[["first", "second", *COLUMNS]]


def compare_methods(
    documents: Path, parts: list[Path], text_differences: Path, splitting: dict[str, Any], repeats: int
) -> None:
    corpus = formats.load(documents, ["labels", "groups"])
    splits = Splitter(**splitting).splits(corpus["labels"], corpus["groups"], repeats)
    held_out = HeldOutSets.of(corpus["labels"], corpus["groups"], splits)
    write_table(text_differences, differences(held_out, join_parts(parts, "scores")))

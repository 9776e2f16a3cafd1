"""Judging made-up tables, for the tests of each study's claims."""

import numpy as np
import pandas as pd

from vmflearn.paper.verdicts import judge

PAPER = {"paper_data": True, "paper_model": True, "caption": "made up"}


def frame(columns, rows):
    return pd.DataFrame(rows, columns=columns.split())


def not_reproduced(study, tables):
    """The verdicts of the study's claims, but for those that hold."""
    claims = judge(tables, {study: PAPER})[0].query("scope.str.startswith('made up') and verdict != 'reproduced'")
    return dict(zip(claims["id"], claims["verdict"], strict=True))


def changed(tables, table, where, column, value):
    edited = tables[table].astype({column: float})
    rows = edited.eval(where)
    edited.loc[rows, column] = edited.eval(value)[rows] if isinstance(value, str) else value
    return tables | {table: edited}


def maps(**distances):
    """For each map, two classes of unit spread whose centres are this far apart."""
    labels = np.arange(200) % 2
    table = pd.DataFrame({"label": labels})
    for name, distance in distances.items():
        table[[f"{name}_1", f"{name}_2"]] = np.random.default_rng(0).normal(size=(200, 2)) + np.outer(
            labels, [distance, 0]
        )
    return table


def remarks(study, tables, claim):
    """The outcomes of a claim's side remarks."""
    return judge(tables, {study: PAPER})[1].query("id == @claim and not decides")["outcome"].tolist()

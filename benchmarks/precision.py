"""Whether int8 changes the science: the reference run against the same in int8, which this command makes.

./reproduce reference --config name=paper.int8 embedding.precision=int8
"""

import numpy as np
import pandas as pd
from measuring import cosines, needs, reference_vectors

RUNS = ("paper.local", "paper.int8")


def verdicts(_, kinds=("sentences", "images")):
    for kind in kinds:
        agreement = cosines(*(reference_vectors(kind, run)["vectors"].astype(np.float64) for run in RUNS))
        least, low, median = np.quantile(agreement, [0, 0.01, 0.5])
        print(
            f"  {len(agreement):,} {kind}: median cosine {median:.4f}, first percentile {low:.4f}, least {least:.4f}; "
            f"{np.count_nonzero(agreement < 0.99)} under 0.99"
        )
    claims, checks = side_by_side("claims", ["id"]), side_by_side("claim_checks", ["id", "measure"])
    print(claims[["id", "on_this_data", "on_this_data_int8", "effect", "effect_int8"]].dropna().to_string(index=False))
    changed = checks[checks["outcome"] != checks["outcome_int8"]]
    print(f"  {len(changed)} of {len(checks)} checks have another outcome")
    if len(changed):
        print(changed[["id", "measure", "outcome", "outcome_int8", "effect", "effect_int8"]].to_string(index=False))


def side_by_side(table, keys):
    first, second = (pd.read_csv(needs(f"results/{run}/tables/{table}.csv")) for run in RUNS)
    return first.merge(second, on=keys, suffixes=("", "_int8"))

"""What the variants of greedy merging gain."""

import pandas as pd


def compare_greedy_variants(scores: pd.DataFrame) -> pd.DataFrame:
    """How far each variant's mean log-likelihood is below the direct fit's, and what it does to NMI."""
    scores = scores[scores["method"].str.match("direct|greedy")].set_index(["method", "n_components", "repeat"])
    likelihood = scores["log_likelihood"].unstack("method")
    gaps = likelihood.rsub(likelihood["direct"], axis=0)
    # Against the mean gap, because one repeat's own can be close to zero.
    usual = gaps["greedy"].groupby("n_components").transform("mean")
    closed = gaps.rsub(gaps["greedy"], axis=0).div(usual.where(usual > 1e-9), axis=0)
    table = pd.DataFrame(
        {"gap": gaps.stack(), "gap_closed": closed.stack(), "nmi": scores["nmi"].unstack("method").stack()}
    )
    groups = table.groupby(["method", "n_components"])
    return pd.concat([groups.mean(), groups.std().add_suffix("_sd")], axis=1).reset_index()

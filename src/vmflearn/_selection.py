"""Choosing the number of components."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vmflearn._clustering.inputs import TooFewRows
from vmflearn._em import VonMisesFisherMixture
from vmflearn._numerics.validation import Rows, check_choice, check_count, weighted_count


def select_mixture(
    X: Rows, sizes: Iterable[int], criterion: str = "bic", *, sample_weight: ArrayLike | None = None, **options: Any
) -> VonMisesFisherMixture:
    """Fit a mixture of each size, and return the one with the lowest criterion.

    Parameters
    ----------
    X : array or sparse matrix of shape (n, d)
    sizes : the numbers of components to try
    criterion : {"bic", "aic", "hqic"}
    sample_weight : array of shape (n,), optional
        Weights count as repeats.
    **options
        For `VonMisesFisherMixture`.

    Returns
    -------
    VonMisesFisherMixture
        Fitted, and with `scores_`, a dict from each size to its criterion. Collapsed components earn no more there
        than in the comparison of starts (see `n_init`). A size above the number of distinct rows scores infinity.
        If the largest of several sizes wins, there is a warning.
    """
    check_choice(criterion, "criterion", ("bic", "aic", "hqic"))
    if not isinstance(sizes, Iterable) or not (sizes := sorted({check_count(size, "Each size") for size in sizes})):
        raise ValueError("sizes must list the numbers of components to try, such as range(1, 10).")
    scores, best = dict.fromkeys(sizes, np.inf), None
    for size in sizes:
        try:
            model = VonMisesFisherMixture(size, **options)._fit(X, sample_weight)
        except TooFewRows:
            if best is None:
                raise
            break
        penalty = 2 * weighted_count(sample_weight, len(model.labels_)) * model._penalty
        scores[size] = float(getattr(model, criterion)(X, sample_weight) + penalty)
        if best is None or scores[size] < scores[best.n_components]:
            best = model
    assert best is not None
    best.scores_ = scores
    best._warn_of_components()
    if best.n_components == sizes[-1] > sizes[0]:
        message = f"The largest size tried, {sizes[-1]}, has the lowest {criterion.upper()}. A larger one may be lower."
        warnings.warn(message, stacklevel=2)
    return best

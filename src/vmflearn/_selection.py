"""Choosing the number of components."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vmflearn._clustering.inputs import TooFewRows
from vmflearn._em import VonMisesFisherMixture
from vmflearn._mixture import information_criterion
from vmflearn._numerics.validation import Rows, check_choice, check_count, weighted_count


def select_mixture(
    X: Rows, sizes: Iterable[int], criterion: str = "bic", *, sample_weight: ArrayLike | None = None, **options: Any
) -> VonMisesFisherMixture:
    """Fit a mixture of each size, and return the one with the lowest information criterion.

    Parameters
    ----------
    X : array or sparse matrix of shape (n_rows, d)
        Vectors, which are scaled to length 1.
    sizes : iterable of int
        The numbers of components to try. If the largest of several wins, there is a warning.
    criterion : {"bic", "aic", "hqic"}, default "bic"
        The criterion to compare by.
    sample_weight : array of shape (n_rows,), optional
        How many times each row counts.
    **options
        Parameters of `VonMisesFisherMixture`, whose shortcuts for large data apply here too.

    Returns
    -------
    VonMisesFisherMixture
        The best fit, with `scores_`, a dict from each size to its criterion. That adds a penalty for degenerate
        components, so it can exceed `bic(X)`. A size above the number of distinct rows scores infinity.

    Examples
    --------
    >>> X = vl.Mixture(vl.VonMisesFisher(np.eye(3), 50)).sample(600, random_state=0)
    >>> vl.select_mixture(X, range(1, 6)).n_components
    3
    """
    check_choice(criterion, "criterion", ("bic", "aic", "hqic"))
    sizes = sorted({check_count(size, "Each size") for size in sizes}) if isinstance(sizes, Iterable) else []
    if not sizes:
        raise ValueError("sizes must list the numbers of components to try, such as range(1, 10).")

    scores = dict.fromkeys(sizes, np.inf)
    best = None
    for size in sizes:
        try:
            model = VonMisesFisherMixture(size, **options)._fit(X, sample_weight)
        except TooFewRows:
            if best is None:
                raise
            break
        scores[size] = penalized_criterion(model, X, criterion, sample_weight)
        if best is None or scores[size] < scores[best.n_components]:
            best = model

    assert best is not None
    best.scores_ = scores
    best._warn_of_components()
    if len(sizes) > 1 and best.n_components == sizes[-1]:
        message = f"The largest size tried, {sizes[-1]}, has the lowest {criterion.upper()}. A larger one may be lower."
        warnings.warn(message, stacklevel=2)
    return best


def penalized_criterion(
    model: VonMisesFisherMixture, X: Rows, criterion: str = "bic", sample_weight: ArrayLike | None = None
) -> float:
    """The criterion on the rows that the model was fitted to, plus the penalty for its degenerate components."""
    n_rows = weighted_count(sample_weight, len(model.labels_))
    return float(getattr(model, criterion)(X, sample_weight) + 2 * n_rows * model._penalty)


def criterion_of_fit(model: VonMisesFisherMixture, criterion: str) -> float:
    """As `penalized_criterion` for unweighted rows, but from the fit's last step, without another pass over them."""
    penalized = model.log_likelihoods_[-1] - model._penalty
    return information_criterion(criterion, penalized, len(model.labels_), model._n_parameters)

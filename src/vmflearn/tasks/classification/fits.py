"""One vMF per document, fitted to its sentence vectors."""

import warnings

import numpy as np

from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.validation import ConcentrationWarning, Floats


def fit_quietly(bags: list[Floats], cap: float) -> VonMisesFisher:
    """Fit without warning of a capped κ, which a run does once, as it fits all its documents."""
    sizes = [len(bag) for bag in bags]
    with warnings.catch_warnings(action="ignore", category=ConcentrationWarning):
        return VonMisesFisher.fit_bags(np.vstack(bags), sizes, max_concentration=cap, bias_correction=False)

"""How typical a document is of the class whose mean direction is nearest, whichever method labels it."""

from functools import partial

import numpy as np

from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats, Indices
from vmflearn.tasks.common.sampling import stream
from vmflearn.tasks.common.typicality import Assign, Calibration


def calibrate(means: Floats, classes: Indices, copies: Indices) -> Calibration:
    def fit(rows: Indices) -> Assign:
        return partial(nearest_class, means[rows], classes[rows])

    return Calibration.cross_fit(means, copies, fit, stream(None, "typicality"))


def nearest_class(known: Floats, classes: Indices, new: Floats) -> tuple[Indices, Floats]:
    """For each `new` mean direction, the class of the `known` ones whose centre is nearest, and the cosine with it."""
    present = np.unique(classes)
    sums = np.array([known[classes == number].sum(axis=0) for number in present])
    centres, _ = directions(sums)
    cosines = new @ centres.T
    return present[cosines.argmax(axis=1)], cosines.max(axis=1)

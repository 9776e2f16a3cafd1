"""Fitting sparse rows in only the columns that they use. Hashed features leave nearly all columns empty."""

import numpy as np
from scipy import sparse

from vmflearn._numerics.validation import Floats, Rows


class UsedColumns:
    """Drops the columns that are zero in all rows and in `start`. Centres are sums of rows, so they are zero there."""

    def __init__(self, X: Rows, start: Floats | None) -> None:
        self._width = X.shape[1]
        self._used = None
        if sparse.issparse(X):
            # The first two are always kept, since directions need two columns.
            used = np.union1d(X.indices, [0, 1])
            if start is not None:
                used = np.union1d(used, np.flatnonzero(start.any(axis=0)))
            self._used = used.astype(np.intp)

    def narrow(self, X: Rows) -> Rows:
        return X if self._used is None else X[:, self._used]

    def widen(self, centres: Floats) -> Floats:
        if self._used is None:
            return centres
        wide = np.zeros((len(centres), self._width))
        wide[:, self._used] = centres
        return wide

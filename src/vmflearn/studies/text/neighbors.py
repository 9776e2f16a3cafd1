"""Figure 6: distances from test to training documents, and the neighbours' votes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._distances import compare
from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.sphere import row_blocks
from vmflearn._numerics.validation import Floats, Indices
from vmflearn._ranking import BLOCK_CELLS, majority, smallest
from vmflearn.studies.text.scores import weighted_scores

# Each distance of the text experiment, and whether it is stored as a log because it would overflow.
DISTANCES = {"wl": False, "l2": True, "l2_mc": True, "cosine": False}


@dataclass(frozen=True)
class Measured:
    neighbors: Indices
    matrix: Floats | None
    details: list[dict[str, Any]]  # one entry per block of rows


def measure(
    test: VonMisesFisher, train: VonMisesFisher, metric: str, count: int, keep_matrix: bool, **options: Any
) -> Measured:
    matrix = np.empty((len(test), len(train))) if keep_matrix else None
    neighbors, details = [], []
    for rows in row_blocks(len(test), len(train), BLOCK_CELLS):
        comparison = compare(test[rows], train, metric, **options)
        neighbors.append(smallest(comparison.ranking(), min(count, len(train))))
        details.append(comparison.details)
        if matrix is not None:
            matrix[rows] = comparison.distances(log=DISTANCES[metric])
    return Measured(np.vstack(neighbors), matrix, details)


def score_votes(neighbors: Indices, train_labels: NDArray[Any], test_labels: NDArray[Any]) -> pd.DataFrame:
    """The metrics for each k up to the number of neighbours given."""
    classes, codes = np.unique(train_labels, return_inverse=True)
    return pd.DataFrame(
        {"k": k, **weighted_scores(test_labels, classes[majority(codes[neighbors[:, :k]], len(classes))])}
        for k in range(1, neighbors.shape[1] + 1)
    )

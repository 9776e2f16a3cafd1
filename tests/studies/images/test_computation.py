import numpy as np
import pandas as pd
import pytest
from helpers import clustered
from numpy.testing import assert_allclose
from sklearn import metrics

from vmflearn.studies.images import silhouette
from vmflearn.studies.images.scoring import compare_greedy_variants


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_silhouettes_agree_with_scikit_learn(dtype, monkeypatch):
    monkeypatch.setattr(silhouette, "BLOCK_CELLS", 20_000)
    X, labels = clustered(dim=64)
    labelings = np.array([labels, np.arange(300) % 7 * 3, np.minimum(np.arange(300), 2), np.zeros(300, int)])
    expected = [metrics.silhouette_score(X, each) for each in labelings[:3]]
    assert_allclose(silhouette.silhouettes(X.astype(dtype), labelings), [*expected, np.nan], atol=1e-6)


def test_the_share_of_the_gap_that_a_variant_closes():
    scores = pd.DataFrame({"method": ["direct", "greedy", "greedy_moments"], "log_likelihood": [10, 6, 9]})
    table = compare_greedy_variants(scores.assign(n_components=2, repeat=0, nmi=0.5))
    assert table[["gap", "gap_closed"]].to_numpy().tolist() == [[0, 1], [4, 0], [1, 0.75]]

import numpy as np
import pytest
from helpers import on_circle, planted

import vmflearn as vl
from vmflearn._selection import penalized_criterion
from vmflearn.tasks.clustering.clusters import merge_order
from vmflearn.tasks.clustering.suggestion import suggest


@pytest.mark.parametrize(
    ("bic", "size", "words"),
    [
        ([90, 50, 20, 25, 30], 3, "is lowest at K = 3"),
        ([90, 50, 20, 18, 17], 3, "bends most at 3, where 96%"),
        ([90, 70, 50, 31, 12], 5, "may be more"),
        ([10, 20, 30, 40, 50], 2, "no clusters at all"),
    ],
)
def test_the_suggestion_and_its_reason(bic, size, words):
    found, why = suggest(dict(enumerate(bic, 1)), None)
    assert (found, words in why) == (size, True)
    assert suggest(dict(enumerate(bic, 1)), 4)[0] == 4


@pytest.mark.filterwarnings("ignore")
def test_components_on_single_rows_do_not_raise_the_suggestion():
    X = planted([6, 6], 64)[0]
    fits = [vl.VonMisesFisherMixture(size).fit(X) for size in range(2, 9)]
    assert min(fits, key=lambda fit: fit.bic(X)).n_components > 2, "plain BIC is fooled"
    bic = {fit.n_components: penalized_criterion(fit, X) for fit in [vl.VonMisesFisherMixture(1).fit(X), *fits]}
    assert suggest(bic, None)[0] == 2


def test_the_merge_order_on_the_circle():
    table = merge_order(vl.Mixture(on_circle([0, 2, 0.2, 2.4], 10)))
    assert table[["first", "second"]].to_numpy().tolist() == [["0", "2"], ["1", "3"], ["0 2", "1 3"]]
    np.testing.assert_allclose(table["distance"], [0.2, 0.4, 2.1])

import warnings

import numpy as np
import pytest
from helpers import clustered, planted

import vmflearn as vl


@pytest.mark.parametrize("criterion", ["bic", "aic", "hqic"])
def test_every_size_keeps_its_score_and_the_lowest_wins(criterion):
    X = planted([80, 60, 40], 64)[0]
    options = {"shared_concentration": True, "n_init": 2}
    model = vl.select_mixture(X, range(5, 0, -1), criterion, **options)
    fits = {size: vl.VonMisesFisherMixture(size, **options).fit(X) for size in range(1, 6)}
    assert model.scores_ == pytest.approx({size: getattr(fit, criterion)(X) for size, fit in fits.items()})
    assert model.n_components == len(model.weights_) == min(model.scores_, key=model.scores_.get) == 3
    assert not hasattr(model.fit(X[::2]), "scores_")


@pytest.mark.parametrize("dim", [16, 384])
@pytest.mark.parametrize("seed", range(3))
def test_components_of_one_row_do_not_fool_it(dim, seed):
    X = planted([6, 6], dim, seed)[0]
    with pytest.warns(vl.ConcentrationWarning):
        assert vl.VonMisesFisherMixture(8).fit(X).bic(X) < vl.VonMisesFisherMixture(2).fit(X).bic(X)
    with warnings.catch_warnings(action="error"):
        assert vl.select_mixture(X, range(1, 9)).n_components == 2


@pytest.mark.parametrize("weights", [np.tile([0.4, 1.6], 6), np.array([3.5] + [0.8] * 11), np.tile([1, 1, 2], 4)])
@pytest.mark.parametrize("seed", range(3))
def test_nor_do_rows_that_stand_alone_with_a_weight_or_a_copy(weights, seed):
    model = vl.select_mixture(planted([6, 6], 384, seed)[0], range(1, 9), sample_weight=weights)
    assert np.bincount(model.labels_).min() > 1


def test_a_real_group_of_identical_rows_counts_and_is_flagged():
    X = planted([60, 60, 1], 64)[0]
    with pytest.warns(vl.ConcentrationWarning) as caught:
        assert vl.select_mixture(np.vstack([X, X[[-1] * 20]]), range(1, 6)).n_components == 3
    assert len(caught) == 1


def test_sizes_beyond_the_distinct_rows_are_passed_over():
    with pytest.warns(vl.ConcentrationWarning):
        model = vl.select_mixture(np.eye(3).repeat(10, axis=0), range(1, 6))
    assert (model.n_components, model.scores_[4], model.scores_[5]) == (3, np.inf, np.inf)
    with pytest.raises(ValueError, match="too few"):
        vl.select_mixture(np.eye(3), [4, 5])


def test_weights_count_as_repeats():
    X = clustered()[0]
    counts = np.arange(300) % 4
    weighted = vl.select_mixture(X, [1, 3], sample_weight=counts)
    repeated = vl.select_mixture(X.repeat(counts, 0), [1, 3])
    assert weighted.scores_ == pytest.approx(repeated.scores_)


@pytest.mark.parametrize(
    ("sizes", "criterion", "message"),
    [(5, "bic", "range"), ([], "bic", "range"), ([0], "bic", "at least 1"), ([2], "icl", "'aic'")],
)
def test_refusals(sizes, criterion, message):
    with pytest.raises(ValueError, match=message):
        vl.select_mixture(np.eye(3), sizes, criterion)

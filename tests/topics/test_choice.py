"""The number of clusters, on made-up data whose answer is known."""

import networkx
import numpy as np
import pytest
from helpers import on_circle, planted
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import NearestNeighbors

import vmflearn as vl
from vmflearn.data.items import number_rows
from vmflearn.errors import UserError
from vmflearn.topics import choice
from vmflearn.topics.fitting import FitSettings, distinct_sample, fit_clusters, sizes_to_try


def fitted(X, asked=None, max_components=None, shared=True):
    settings = FitSettings(shared_concentration=shared, n_components=asked, max_components=max_components)
    return fit_clusters(X, number_rows(X), settings)


def test_neighbours_and_modularity_agree_with_scikit_learn_and_networkx(monkeypatch):
    monkeypatch.setattr(choice, "BLOCK_CELLS", 1000)
    X, labels = planted([30, 20, 10], 5, noise=1.5)
    neighbors = choice.nearest_rows(X, 5)
    assert (neighbors == NearestNeighbors(n_neighbors=5).fit(X).kneighbors(return_distance=False)).all()

    graph = networkx.MultiGraph([(item, other) for item, others in enumerate(neighbors) for other in others])
    expected = networkx.community.modularity(graph, [np.flatnonzero(labels == label) for label in range(3)])
    assert choice.modularity(labels, neighbors)[0] == pytest.approx(expected)


@pytest.mark.parametrize(("n_items", "largest"), [(10, 3), (60, 12), (200, 20), (3000, 200), (9000, 600)])
def test_the_range_grows_with_the_data_and_has_every_small_k(n_items, largest):
    sizes = sizes_to_try(n_items)
    assert largest / 1.15 < sizes[-1] <= largest
    assert sizes[:19] == list(range(2, min(largest, 20) + 1))
    assert sizes_to_try(1000, max_components=40) == list(range(2, 41))


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("sizes", [[150, 100], [60, 50, 40, 30, 20], [20] * 17])
def test_planted_clusters_are_found_and_numbered_by_size(sizes, shared):
    X, truth = planted(sizes, 64)
    labels = fitted(X, shared=shared).mixture.predict(X)
    assert adjusted_rand_score(truth, labels) == 1
    assert np.bincount(labels).tolist() == sizes


def test_over_a_hundred_clusters_are_found():
    X, truth = planted([20] * 120, 48, noise=0.7)
    mixture = fitted(X).mixture
    assert 100 < len(mixture) < 140
    assert adjusted_rand_score(truth, mixture.predict(X)) > 0.85


@pytest.mark.parametrize("components", [on_circle([0, 1.5, 3, 4.5], 60), vl.VonMisesFisher(np.eye(3), 50)])
def test_round_clouds_in_few_dimensions_stay_whole(components):
    fit = fitted(vl.Mixture(components).sample(900, random_state=0))
    assert len(fit.mixture) == len(components)
    curve = fit.choice.curve
    assert curve["n_components"][curve["modularity"].idxmax()] > 10, "modularity alone would cut them"


def test_the_reason_says_when_there_are_no_clusters_or_more_or_any_number():
    assert "these clusters are weak" in fitted(planted([200], 64)[0]).choice.reason
    assert "there may be more than 4" in fitted(planted([20] * 10, 64)[0], max_components=4).choice.reason
    assert fitted(planted([50] * 4, 64)[0]).choice.reason.endswith("about as well as any.")

    # Each group has four parts, which overlap.
    groups, _ = planted([1] * 6, 32)
    parts = groups.repeat(4, axis=0) + 0.09 * np.random.default_rng(1).normal(size=(24, 32))
    X = vl.Mixture(vl.VonMisesFisher(parts, 70)).sample(600, random_state=0)
    assert "The curve is flat from" in fitted(X).choice.reason


@pytest.mark.parametrize("asked", [4, 9, 50])
def test_a_k_that_was_asked_for_is_fitted_and_never_called_right(asked):
    fit = fitted(planted([50] * 4, 64)[0], asked)
    assert len(fit.mixture) == asked
    others = "" if asked == 4 else " Left to itself, the run would take 4, of those tried from 2 to 20."
    assert fit.choice.reason == f"K = {asked} was asked for.{others}"


def test_the_order_of_the_rows_changes_nothing():
    X, _ = planted([40] * 6, 16, noise=2.5)  # These overlap, so another start would give other clusters.
    X = np.vstack([X, X[:30]]).astype(np.float32)
    order = np.random.default_rng(0).permutation(len(X))
    first, second = fitted(X), fitted(X[order])
    assert (first.mixture.components.means == second.mixture.components.means).all()
    assert first.held_out.own_typicality[order].tolist() == second.held_out.own_typicality.tolist()


def test_a_sample_has_distinct_items_whatever_their_order():
    X = planted([50], 8)[0][np.arange(150) % 50]
    samples = [rows[distinct_sample(rows, number_rows(rows), seed=0, most=20)] for rows in (X, X[::-1])]
    assert (samples[0] == samples[1]).all()
    assert len(np.unique(samples[0], axis=0)) == 20


def test_too_few_distinct_items_are_refused():
    with pytest.raises(UserError, match="only 3 distinct items"):
        fitted(np.eye(3).repeat(10, axis=0))
    with pytest.raises(UserError, match="K = 12 is too large"):
        fitted(planted([6, 6], 8)[0], asked=12)

"""The number of clusters, on made-up data whose answer is known."""

import networkx
import numpy as np
import pandas as pd
import pytest
from helpers import on_circle, planted
from sklearn.metrics import adjusted_rand_score, silhouette_score
from sklearn.neighbors import NearestNeighbors

import vmflearn as vl
from vmflearn.data.items import number_rows
from vmflearn.errors import UserError
from vmflearn.topics import choice
from vmflearn.topics.fitting import FitSettings, distinct_rows, evenly_spaced, fit_clusters, sizes_to_try


def fitted(X, asked=None, max_components=None, shared=True):
    settings = FitSettings(shared_concentration=shared, n_components=asked, max_components=max_components)
    return fit_clusters(X, number_rows(X), settings)


def test_neighbours_and_modularity_agree_with_scikit_learn_and_networkx(monkeypatch):
    monkeypatch.setattr(choice, "BLOCK_CELLS", 1000)
    X, labels = planted([30, 20, 10], 5, noise=1.5)
    neighbors = choice.nearest_rows(X)
    assert (neighbors == NearestNeighbors(n_neighbors=5).fit(X).kneighbors(return_distance=False)).all()

    graph = networkx.MultiGraph([(item, other) for item, others in enumerate(neighbors) for other in others])
    expected = networkx.community.modularity(graph, [np.flatnonzero(labels == label) for label in range(3)])
    assert choice.modularity(labels, neighbors)[0] == pytest.approx(expected)


def test_the_silhouette_agrees_with_scikit_learn():
    X, labels = planted([30, 20, 10, 1], 5, noise=1.5)
    assert choice.silhouette(X, 2 * labels) == pytest.approx(silhouette_score(X, labels, metric="cosine"))


def test_the_support_is_the_gain_in_the_criterion():
    X, _ = planted([30, 20], 8)
    em = vl.VonMisesFisherMixture(2, shared_concentration=True).fit(X)
    single = vl.VonMisesFisherMixture(1).fit(X)
    assert choice.support_of([em], X) == [pytest.approx(single.hqic(X) - em.hqic(X), rel=1e-4)]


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
    labels = fitted(X, shared=shared).clusters.mixture.predict(X)
    assert adjusted_rand_score(truth, labels) == 1
    assert np.bincount(labels).tolist() == sizes


def test_over_a_hundred_clusters_are_found():
    X, truth = planted([20] * 120, 48, noise=0.7)
    mixture = fitted(X).clusters.mixture
    assert 100 < len(mixture) < 140
    assert adjusted_rand_score(truth, mixture.predict(X)) > 0.85


@pytest.mark.parametrize("components", [on_circle([0, 1.5, 3, 4.5], 60), vl.VonMisesFisher(np.eye(3), 50)])
def test_round_clouds_in_few_dimensions_stay_whole(components):
    fit = fitted(vl.Mixture(components).sample(900, random_state=0))
    assert len(fit.clusters.mixture) == len(components)
    curve = fit.choice.curve
    assert curve["n_components"][curve["modularity"].idxmax()] > 2 * len(components), "modularity alone would cut them"


def test_the_reason_says_when_there_are_no_clusters_or_more():
    assert fitted(planted([200], 64)[0]).choice.reason.startswith("No clusters were found")
    assert "there may be more than 4" in fitted(planted([20] * 10, 64)[0], max_components=4).choice.reason
    assert fitted(planted([50] * 4, 64)[0]).choice.reason.endswith("about as well as any.")


@pytest.mark.parametrize(("scores", "chosen"), [([0.5, 0.7, 0.7, 0.7, 0.5], 8), ([0.5, 0.7, 0.5, 0.699, 0.5], 4)])
def test_k_is_the_middle_of_a_flat_curve_but_never_a_valley_between_two_peaks(monkeypatch, scores, chosen):
    curve = pd.DataFrame({"n_components": [2, 4, 8, 16, 32], "modularity": scores})
    monkeypatch.setattr(choice, "_curve", lambda *_: curve.assign(standard_error=0.01, eligible=True, silhouette=0))
    found = choice.choose(None, None, [choice.Candidate(None, None, support=1)])
    assert found.n_components == chosen
    assert "K = 4 and K = 16 score alike" in found.reason


@pytest.mark.parametrize("asked", [4, 9, 50])
def test_a_k_that_was_asked_for_is_fitted_and_never_called_right(asked):
    fit = fitted(planted([50] * 4, 64)[0], asked)
    assert len(fit.clusters.mixture) == asked
    others = "" if asked == 4 else " Left to itself, the run would take 4, of those tried from 2 to 20."
    assert fit.choice.reason == f"K = {asked} was asked for.{others}"


def test_the_order_of_the_rows_changes_nothing():
    X, _ = planted([40] * 6, 16, noise=2.5)  # These overlap, so another start would give other clusters.
    X = np.vstack([X, X[:30]]).astype(np.float32)
    order = np.random.default_rng(0).permutation(len(X))
    first, second = fitted(X), fitted(X[order])
    assert (first.clusters.mixture.components.means == second.clusters.mixture.components.means).all()
    assert first.typicality[order].tolist() == second.typicality.tolist()


def test_a_sample_has_distinct_items_whatever_their_order():
    X = planted([50], 8)[0][np.arange(150) % 50]
    samples = [evenly_spaced(distinct_rows(rows, number_rows(rows))[0], 20) for rows in (X, X[::-1])]
    assert (samples[0] == samples[1]).all()
    assert len(np.unique(samples[0], axis=0)) == 20


def test_too_few_distinct_items_are_refused():
    with pytest.raises(UserError, match="all copies of one"):
        fitted(np.ones((30, 3)) / np.sqrt(3))
    with pytest.raises(UserError, match="K = 12 is too large"):
        fitted(planted([6, 6], 8)[0], asked=12)


def test_neither_the_seed_nor_one_more_row_moves_k():
    """Each group has three parts, which overlap, so that the curve is flat."""
    groups, _ = planted([1] * 5, 64)
    parts = groups.repeat(3, axis=0) + 0.07 * np.random.default_rng(1).normal(size=(15, 64))
    X = vl.Mixture(vl.VonMisesFisher(parts, 80)).sample(704, random_state=0)
    by_seed = [vl.ClusterModel(random_state=seed).fit_predict(X) for seed in range(2)]
    assert (by_seed[0] == by_seed[1]).all()
    sizes = [vl.ClusterModel().fit(X[: 700 + more]).n_clusters_ for more in range(5)]
    assert max(sizes) <= 1.25 * min(sizes)


def test_the_last_digits_of_the_vectors_move_no_item():
    X, _ = planted([40] * 6, 16, noise=2.5)
    shaken = X + 1e-7 * np.random.default_rng(0).normal(size=X.shape)
    assert (vl.ClusterModel().fit_predict(X) == vl.ClusterModel().fit_predict(shaken)).all()


@pytest.mark.parametrize("dim", [3, 64, 384])
def test_pure_noise_has_no_clusters(dim):
    noise = np.random.default_rng(0).normal(size=(500, dim))
    model = vl.ClusterModel().fit(noise)
    assert (model.n_clusters_, model.reason_[:22]) == (1, "No clusters were found")
    assert vl.ClusterModel(3).fit(noise).reason_.startswith("No clusters were found")


def test_a_probability_says_how_often_an_items_neighbours_share_its_cluster():
    noise = np.random.default_rng(0).normal(size=(500, 384))
    assert vl.ClusterModel(2).fit(noise).assignments_["probability"].median() < 0.75

    X, _ = planted([300] * 4, 64, noise=2.6)
    model = vl.ClusterModel(4).fit(X[::2])
    new = model.assign(X[1::2])
    nearest = NearestNeighbors().fit(X[::2]).kneighbors(X[1::2], return_distance=False)
    inside = (model.labels_[nearest] == new[["component"]].to_numpy()).mean(axis=1)
    is_sure = new["probability"] > new["probability"].median()
    for half in (is_sure, ~is_sure):
        assert new["probability"][half].mean() == pytest.approx(inside[half].mean(), abs=0.07)
    assert model.assign([model.mixture_.components.means[:2].sum(axis=0)])["probability"].item() < 0.6

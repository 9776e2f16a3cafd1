import json
from itertools import combinations

import numpy as np
import pytest
from helpers import dims, on_circle, outside_file, random_batch, seeds
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import vmflearn as vl

METHODS = ["greedy", "single", "kmedoids"]
VARIANTS = [{"method": method} for method in METHODS] + [{"weighted": True}, {"merge": "moments"}]


def random_mixture(seed, size, dim):
    return vl.Mixture(random_batch(seed, size, dim, 5, 500), np.random.default_rng(seed).dirichlet(np.ones(size)))


def naive_greedy_step(m, weighted):
    costs = vl.pairwise_distances(m.components) ** 2
    w = m.weights
    pairs = combinations(range(len(m)), 2)
    i, j = min(pairs, key=lambda ij: costs[ij] * (w[list(ij)].prod() / w[list(ij)].sum() if weighted else 1))
    parts = list(m.components)
    weights = list(w)
    parts[i] = vl.barycenter(m.components[[i, j]], w[[i, j]])
    weights[i] = w[i] + w[j]
    del parts[j], weights[j]
    return vl.Mixture(vl.VonMisesFisher.concatenate(parts), weights)


@given(seeds, dims, st.booleans())
def test_greedy_makes_the_merges_of_the_naive_version(seed, dim, weighted):
    expected = random_mixture(seed, 14, dim)
    for size, found in vl.reduction_path(expected, weighted=weighted).items():
        if len(expected) != size:
            expected = naive_greedy_step(expected, weighted)
        assert_allclose(found.weights, expected.weights)
        assert_allclose(found.components.means, expected.components.means, atol=1e-10)
        assert_allclose(found.components.concentrations, expected.components.concentrations)


@pytest.mark.parametrize("method", ["single", "kmedoids"])
def test_agrees_with_maotai(method):
    for case in json.loads(outside_file("maotai_reference.json").read_text()):
        m = vl.Mixture(vl.VonMisesFisher(case["means"], case["concentrations"]), case["weights"])
        found = vl.reduce_mixture(m, case["target"], method)
        assert_allclose(
            sorted(zip(found.weights, found.components.concentrations, strict=True)),
            sorted(zip(case[method]["weights"], case[method]["concentrations"], strict=True)),
        )


def test_single_linkage_chains_where_k_medoids_splits():
    m = vl.Mixture(on_circle([0, 0.2, 0.41, 0.63, 0.86, 1.1, 1.4]))
    assert_allclose(vl.reduce_mixture(m, 2, "single").weights * 7, [6, 1])
    assert sorted(np.round(vl.reduce_mixture(m, 2, "kmedoids").weights * 7)) == [3, 4]


@given(seeds)
def test_k_medoids_finds_the_exhaustive_optimum(seed):
    m = random_mixture(seed, 9, 4)
    distances = vl.pairwise_distances(m.components)
    best = min(combinations(range(9), 3), key=lambda medoids: distances[:, medoids].min(axis=1).sum())
    expected = np.bincount(distances[:, best].argmin(axis=1), m.weights)
    assert_allclose(sorted(vl.reduce_mixture(m, 3, "kmedoids").weights), sorted(expected))


@given(seeds, dims, st.sampled_from(METHODS))
def test_moment_matching_keeps_the_expected_vector(seed, dim, method):
    def expectation(m):
        return m.weights * vl.mean_resultant_length(m.components.concentrations, dim) @ m.components.means

    m = random_mixture(seed, 8, dim)
    assert_allclose(expectation(vl.reduce_mixture(m, 3, method, merge="moments")), expectation(m), atol=1e-12)


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
@pytest.mark.parametrize(
    "m",
    [
        vl.Mixture(on_circle([0, 0.1, 2, 2.1, 4], 5), [0, 0, 1, 0, 2]),
        vl.Mixture(on_circle([1, 1, 1, 1, 2], 5)),
        vl.Mixture(vl.VonMisesFisher([[1, 0], [-1, 0], [0, 1], [0, -1]], 5)),
        vl.Mixture(vl.VonMisesFisher([[1, 0, 0], [-1, 0, 0]], 5)),
        vl.Mixture(on_circle(1)),
        random_mixture(0, 6, 768),
    ],
    ids=["zero weights", "duplicates", "four axes", "opposite", "one", "wide"],
)
def test_every_size_is_reached_and_a_path_equals_single_calls(m, variant):
    path = vl.reduction_path(m, **variant)
    assert [len(found) for found in path.values()] == list(path) == list(range(len(m), 0, -1))
    for size, found in path.items():
        assert found.weights.sum() == pytest.approx(1)
        assert np.isfinite(vl.pairwise_distances(found.components)).all()
        assert_allclose(found.components.means, vl.reduce_mixture(m, size, **variant).components.means)


@pytest.mark.parametrize("method", METHODS)
def test_opposite_components_merge_half_way(method):
    m = vl.Mixture(vl.VonMisesFisher([[1, 0], [-1, 0]], 5))
    assert_allclose(vl.reduce_mixture(m, 1, method).components.means, [[0, 1]], atol=1e-15)


def test_refusals():
    m = random_mixture(0, 3, 3)
    with pytest.raises(ValueError, match="from 1 to 3, not 4"):
        vl.reduce_mixture(m, 4)
    with pytest.raises(ValueError, match="needs method='greedy'"):
        vl.reduce_mixture(m, 2, "single", weighted=True)

import numpy as np
import pytest
from helpers import clustered, random_batch
from numpy.testing import assert_array_equal

import vmflearn as vl


def batch():
    p = random_batch(0, 1, 5)
    return lambda **seed: p.sample(1, **seed)[0, 0]


def indexed_batch():
    p = random_batch(0, 3, 5)
    return lambda **seed: p[1].sample(1, **seed)[0, 0]


def mixture():
    m = vl.Mixture(random_batch(0, 3, 5))
    return lambda **seed: m.sample(1, **seed)[0]


def estimator():
    model = vl.VonMisesFisherMixture(3).fit(clustered()[0])
    return lambda **seed: model.sample(1, **seed)[0][0]


@pytest.mark.parametrize("sampler", [batch, indexed_batch, mixture, estimator])
def test_draws_without_a_seed_differ_but_a_script_repeats(sampler):
    draw, again = sampler(), sampler()
    vectors = [draw() for _ in range(20)]
    assert len(np.unique(vectors, axis=0)) == 20
    assert_array_equal(again(random_state=0), vectors[0])
    assert_array_equal([again() for _ in range(20)], vectors)
    assert_array_equal(draw(random_state=7), draw(random_state=7))
    assert not np.array_equal(draw(random_state=7), draw(random_state=8))


@pytest.mark.parametrize(
    "draw",
    [
        lambda: mixture()(random_state=None),
        lambda: vl.VonMisesFisherMixture(1, random_state=None).fit(clustered()[0]).sample()[0],
        lambda: vl.SphericalKMeans(9, 1, None).fit(clustered()[0]).cluster_centers_,
        lambda: vl.pairwise_distances(random_batch(0, 3, 2, 1, 5), metric="l2_mc", random_state=None),
    ],
)
def test_none_follows_numpys_global_seed(draw):
    runs = []
    for _ in range(2):
        np.random.seed(0)  # noqa: NPY002
        runs.append([draw(), draw()])
    assert_array_equal(*runs)
    assert not np.array_equal(*runs[0])


def test_the_estimators_stream_starts_again_with_a_new_seed():
    model = vl.VonMisesFisherMixture(3).fit(clustered()[0])
    for seed in (1, 2, 1):
        assert_array_equal(model.set_params(random_state=seed).sample(2)[0], model.mixture_.sample(2, seed))


def test_other_text_is_no_seed():
    with pytest.raises(ValueError, match="random_state"):
        batch()(random_state="0")

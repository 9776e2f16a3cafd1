import copy
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import clustered, random_batch, seeds
from hypothesis import given
from numpy.testing import assert_array_equal
from sklearn.base import clone

import vmflearn as vl

seed_numpy = np.random.seed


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
def test_draws_without_a_seed_differ_within_and_between_objects_and_follow_numpys_seed(sampler):
    def script():
        seed_numpy(3)
        draws = [sampler() for _ in range(4)]
        return [draw(**how) for draw in draws for how in ({}, {}, {"random_state": "next"})]

    vectors = script()
    assert len(np.unique(vectors, axis=0)) == 12
    assert_array_equal(script(), vectors)
    assert_array_equal(sampler()(random_state=7), sampler()(random_state=7))
    assert not np.array_equal(sampler()(random_state=7), sampler()(random_state=8))


@given(seeds)
def test_copies_and_threads_draw_apart(seed):
    seed_numpy(seed)
    X = clustered(size=30, seed=seed)[0]
    model = clone(vl.VonMisesFisherMixture()).fit(X)
    for original in (model, model.mixture_, model.mixture_.components):
        copies = [original, copy.copy(original), copy.deepcopy(original), pickle.loads(pickle.dumps(original))]
        with ThreadPoolExecutor(4) as pool:
            draws = list(pool.map(lambda sampler: sampler.sample(1)[0].ravel(), copies))
        assert len(np.unique(draws, axis=0)) == 4


def test_a_bootstrap_that_refits_has_the_standard_error_of_theory():
    seed_numpy(0)
    X = vl.VonMisesFisher([0, 0, 1], 30).sample(200, 0)[0]
    size = 200
    fits = [vl.VonMisesFisherMixture(n_init=1).fit(X) for _ in range(100)]
    again = [vl.VonMisesFisher.fit(fit.sample(size)[0]).concentrations[0] for fit in fits]
    # In three dimensions, the Fisher information of a large κ is 1 / κ².
    assert np.std(again) == pytest.approx(fits[0].concentrations_[0] / np.sqrt(size), rel=0.25)


WORKERS = """
import multiprocessing, sys
import numpy as np
import numpy.random
def draw(seed, queue):
    import vmflearn as vl
    np.random.random(int(sys.argv[2]))
    if seed is not None:
        np.random.seed(seed)
    queue.put(vl.VonMisesFisher([0, 1], 30).sample(1)[0, 0, 0])
if sys.argv[1] == "seeded":
    import vmflearn
    np.random.seed(0)
context = multiprocessing.get_context("fork")
queue = context.SimpleQueue()
for seed in (None, None, 1, 1):
    context.Process(target=draw, args=(seed, queue)).start()
    print(queue.get())
"""


@pytest.mark.parametrize(("parent", "numpys_own_draws"), [("seeded", 0), ("seeded", 5000), ("unseeded", 10**6)])
def test_forked_workers_draw_apart_unless_each_sets_one_seed(parent, numpys_own_draws):
    printed = subprocess.check_output([sys.executable, "-c", WORKERS, parent, str(numpys_own_draws)])
    first, second, seeded, seeded_too = map(float, printed.split())
    seed_numpy(1)
    assert first != second
    assert seeded == seeded_too == vl.VonMisesFisher([0, 1], 30).sample(1)[0, 0, 0]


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
        seed_numpy(0)
        runs.append([draw(), draw()])
    assert_array_equal(*runs)
    assert not np.array_equal(*runs[0])


def test_the_estimators_stream_starts_again_with_a_new_seed():
    model = vl.VonMisesFisherMixture(3).fit(clustered()[0])
    for seed in (1, 0, 1):
        assert_array_equal(model.set_params(random_state=seed).sample(2)[0], model.mixture_.sample(2, seed))


def test_other_text_is_no_seed():
    with pytest.raises(ValueError, match="random_state"):
        batch()(random_state="0")


def test_the_default_seed_fits_as_0_does():
    X = clustered(kappa=5)[0]
    assert_array_equal(vl.VonMisesFisherMixture(5, 1).fit(X).means_, vl.VonMisesFisherMixture(5, 1, 0).fit(X).means_)

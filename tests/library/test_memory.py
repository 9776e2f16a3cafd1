"""Memory follows the job: not the empty columns, the number of starts, or the size of a memory-mapped file."""

import numpy as np
import pytest
from helpers import clustered, peak_megabytes, random_batch, seeds
from hypothesis import given, settings
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.feature_extraction.text import HashingVectorizer

import vmflearn as vl
from vmflearn._clustering import seeding
from vmflearn._numerics import rows

each_estimator = pytest.mark.parametrize("estimator", [vl.VonMisesFisherMixture, vl.SphericalKMeans])


def centres(model):
    return model.means_ if isinstance(model, vl.VonMisesFisherMixture) else model.cluster_centers_


@each_estimator
def test_hashed_texts_need_a_few_copies_of_the_centres(estimator):
    rng = np.random.default_rng(0)
    texts = [" ".join(f"w{row % 8}x{word}" for word in rng.integers(60, size=20)) for row in range(500)]
    X = HashingVectorizer(n_features=2**18).transform(texts)
    model = estimator(8)
    assert peak_megabytes(lambda: model.fit(X)) < 5 * 8 * 2**18 * 8 / 1e6
    assert len(set(zip(model.labels_, np.arange(500) % 8, strict=True))) == 8


@each_estimator
@pytest.mark.parametrize("start", ["k-means++", "given"])
@settings(max_examples=5)
@given(seed=seeds)
def test_leaving_out_empty_columns_changes_no_fit(estimator, start, seed):
    rng = np.random.default_rng(seed)
    X = np.zeros((120, 40))
    X[:, rng.choice(40, 8, replace=False)] = clustered(size=120, seed=seed)[0]
    init = X[:3] + 0.1 * rng.normal(size=(3, 40)) if start == "given" else start
    dense = estimator(3, 1, seed, init=init).fit(X)
    narrowed = estimator(3, 1, seed, init=init).fit(sparse.csr_array(X))
    assert_array_equal(narrowed.labels_, dense.labels_)
    assert_allclose(centres(narrowed), centres(dense), atol=1e-6)
    assert narrowed.score(X) == pytest.approx(dense.score(X))


@each_estimator
def test_wide_starts_take_turns(estimator, monkeypatch):
    monkeypatch.setattr(seeding, "STARTS_CELLS", 100_000)
    X = sparse.random_array((40, 20_000), density=0.05, rng=0, format="csr")
    two = peak_megabytes(lambda: estimator(4, 2).fit(X))
    ten = peak_megabytes(lambda: estimator(4, 10).fit(X))
    assert ten < 1.3 * two


def test_the_best_start_wins_when_they_take_turns(monkeypatch):
    monkeypatch.setattr(seeding, "STARTS_CELLS", 1)
    X = clustered(kappa=5)[0]
    rng = np.random.default_rng(0)
    alone = [vl.SphericalKMeans(6, 1, rng).fit(X).inertia_ for _ in range(5)]
    assert vl.SphericalKMeans(6, 5, 0).fit(X).inertia_ == min(alone) < max(alone)


@pytest.mark.parametrize(
    "work",
    [
        lambda X: random_batch(0, 3, 256).logpdf(X),
        lambda X: vl.VonMisesFisher.fit(X),
        lambda X: vl.VonMisesFisher.fit_bags(X, [100] * 800),
        lambda X: vl.VonMisesFisher.fit_bags(X, [80_000]),
        lambda X: vl.BagNeighborsClassifier().fit(np.split(X, 800), np.arange(800) % 2),
    ],
)
def test_a_memory_map_is_read_in_blocks(work, tmp_path):
    np.save(tmp_path / "X.npy", np.random.default_rng(0).random((80_000, 256), np.float32))
    X = np.load(tmp_path / "X.npy", mmap_mode="r")
    assert peak_megabytes(lambda: work(X)) < X.nbytes / 1e6 / 3


@given(seeds)
def test_bags_may_straddle_blocks(seed):
    sizes = np.random.default_rng(seed).integers(2, 30, 6)
    X = clustered(size=sizes.sum(), seed=seed)[0]
    expected = [bag.mean(axis=0) for bag in np.split(X, np.cumsum(sizes)[:-1])]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rows, "BLOCK_CELLS", 56)
        fits = vl.VonMisesFisher.fit_bags(X, sizes, bias_correction=False)
    assert_allclose(fits.means * vl.mean_resultant_length(fits.concentrations, 8)[:, None], expected, atol=1e-9)

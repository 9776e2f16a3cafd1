"""Blocks, float32 and the shortcuts for large data must change nothing but time and memory."""

import numpy as np
import pytest
from helpers import peak_megabytes, planted
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.special import logsumexp
from sklearn.metrics import adjusted_rand_score

import vmflearn as vl
from vmflearn._clustering import multi_start, seeding, warm_up
from vmflearn._clustering.progress import Progress
from vmflearn._numerics import rows

ESTIMATORS = [vl.VonMisesFisherMixture, vl.SphericalKMeans]
FLOATS = ["float16", "float32", "float64"]


def naive_em(X, weights, mixture, hard=False):
    """One textbook step in float64, and the mean log-likelihood before it."""
    kappa = mixture.components.concentrations
    dim = X.shape[1]
    joint = X @ mixture.components.means.T * kappa + vl.log_normalizer(kappa, dim) + np.log(mixture.weights)
    totals = logsumexp(joint, axis=1, keepdims=True)
    memberships = weights[:, None] * (np.eye(len(kappa))[joint.argmax(axis=1)] if hard else np.exp(joint - totals))
    sums = memberships.T @ X
    masses = memberships.sum(axis=0)
    fitted = vl.estimate_concentration(np.linalg.norm(sums, axis=1) / masses, dim)
    return vl.Mixture(vl.VonMisesFisher(sums, fitted), masses), np.average(totals.ravel(), weights=weights)


def naive_k_means(X, centres):
    """One step of Lloyd's algorithm, and the inertia before it."""
    cosines = X @ centres.T
    sums = np.eye(len(centres))[cosines.argmax(axis=1)].T @ X
    return sums / np.linalg.norm(sums, axis=1, keepdims=True), np.sum(1 - cosines.max(axis=1))


@pytest.fixture(params=["kept", "streamed"])
def small_blocks(request, monkeypatch):
    monkeypatch.setattr(rows, "BLOCK_CELLS", 8192)
    if request.param == "streamed":
        monkeypatch.setattr(rows, "CACHED_BYTES", 20_000)


@pytest.fixture
def passes(monkeypatch):
    """How many starts each pass over all rows was for."""
    counts = []
    real = multi_start.e_step

    def e_step(data, parameters, hard):
        counts.append(len(parameters.means))
        return real(data, parameters, hard)

    monkeypatch.setattr(multi_start, "e_step", e_step)
    return counts


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("assignment", ["soft", "hard"])
@pytest.mark.parametrize(("groups", "noise"), [(3, 3), (20, 0.6)], ids=["dense memberships", "sparse memberships"])
def test_steps_are_those_of_textbook_em(small_blocks, convert, assignment, groups, noise):
    X, _ = planted([600 // groups] * groups, 40, noise=noise)
    weights = np.random.default_rng(0).uniform(0.5, 2, len(X))
    expected = start = vl.Mixture(vl.VonMisesFisher(X[:: len(X) // groups], 20))
    for _ in range(3):
        expected, _ = naive_em(X, weights, expected, assignment == "hard")
    model = vl.VonMisesFisherMixture(groups, init=start, max_iter=3, tol=0, assignment=assignment)
    model.fit(convert(3 * X), sample_weight=weights)
    assert_allclose(model.means_, expected.components.means, atol=1e-10)
    assert_allclose(model.concentrations_, expected.components.concentrations, rtol=1e-9)
    assert_allclose(model.weights_, expected.weights, rtol=1e-9)
    assert model.score(X, sample_weight=weights) == pytest.approx(naive_em(X, weights, expected)[1], rel=1e-10)


@pytest.fixture(scope="module")
def overlapping():
    X = planted([1000] * 8, 64, noise=3)[0]
    assert X.size >= rows.LARGE
    return X


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_large_fit_is_a_fixed_point_of_textbook_em(overlapping, dtype):
    X = overlapping
    weights = np.ones(len(overlapping))
    model = vl.VonMisesFisherMixture(10, 2, split_merge=False).fit(X.astype(dtype))
    stepped, score = naive_em(X, weights, model.mixture_)
    assert model.log_likelihoods_[-1] == pytest.approx(score, abs=1e-5)
    assert naive_em(X, weights, stepped)[1] - score < 2 * model.tol
    assert np.all(np.diff(model.log_likelihoods_) > -1e-5)
    assert_array_equal(model.labels_, model.predict(X.astype(dtype)))


def test_float64_keeps_its_digits_when_the_tolerance_asks_for_them(overlapping):
    model = vl.VonMisesFisherMixture(8, init=overlapping[::1000], tol=1e-13).fit(overlapping)
    stepped, score = naive_em(overlapping, np.ones(len(overlapping)), model.mixture_)
    assert model.log_likelihoods_[-1] == pytest.approx(score, abs=1e-11)
    assert_allclose(model.means_, stepped.components.means, atol=1e-7)


def test_large_k_means_ends_at_a_fixed_point_of_lloyds_algorithm_in_fewer_passes(overlapping):
    X = overlapping
    passes = 0
    inertia = [np.inf]
    start = X[::400]
    centres = start
    while len(inertia) < 2 or inertia[-1] < inertia[-2]:
        centres, before = naive_k_means(X, centres)
        inertia.append(before)
        passes += 1
    model = vl.SphericalKMeans(20, init=start, tol=0).fit(X)
    assert_allclose(model.cluster_centers_, naive_k_means(X, model.cluster_centers_)[0], atol=1e-12)
    assert model.inertia_ == pytest.approx(naive_k_means(X, model.cluster_centers_)[1])
    assert model.inertia_ < inertia[-1] * 1.001
    assert model.n_iter_ < passes


@pytest.mark.parametrize("heaviest", [1, 1e20])
def test_float32_centres_are_the_means_of_their_rows(overlapping, heaviest):
    X = overlapping.astype(np.float32)
    weights = np.append(heaviest, np.ones(len(overlapping) - 1))
    model = vl.SphericalKMeans(20, init=X[200::400], tol=0).fit(X, sample_weight=weights)
    sums = np.eye(20)[model.labels_].T * weights @ overlapping
    assert_allclose(model.cluster_centers_, sums / np.linalg.norm(sums, axis=1, keepdims=True), atol=1e-6)


def test_giving_up_on_starts_that_trail_keeps_the_winner(passes, monkeypatch):
    X = planted(np.arange(100, 1300, 100), 72, noise=1.5)[0]
    early = [vl.SphericalKMeans(12, 4, seed).fit(X).inertia_ for seed in range(3)]
    fewer = sum(passes)
    monkeypatch.setattr(multi_start, "PASSES_TO_CATCH_UP", 1e30)
    assert_allclose(early, [vl.SphericalKMeans(12, 4, seed).fit(X).inertia_ for seed in range(3)], rtol=1e-5)
    assert fewer < sum(passes) - fewer


@pytest.mark.parametrize(
    ("size", "dim", "kappa", "convert"),
    [(10**6, 3, 1e4, np.asarray), (200_000, 3, 1e4, sparse.csr_array), (40_000, 64, 4e3, np.asarray)],
)
def test_long_float32_sums_keep_their_digits(size, dim, kappa, convert):
    X = vl.VonMisesFisher(np.arange(1, dim + 1), kappa).sample(size, 0)[0].astype(np.float32)
    exact = X / np.linalg.norm(X.astype(np.float64), axis=1, keepdims=True)
    expected = vl.estimate_concentration(np.linalg.norm(exact.mean(axis=0)), dim)
    assert vl.VonMisesFisherMixture(1, 1).fit(convert(X)).concentrations_ == pytest.approx([expected], rel=1e-4)
    assert vl.VonMisesFisher.fit(convert(X), bias_correction=False).concentrations == pytest.approx(
        [expected], rel=1e-9
    )


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("dim", [3, 1000])
def test_places_ten_kilometres_apart_are_told_apart(estimator, dtype, dim):
    rng = np.random.default_rng(0)
    towns = np.repeat([0, 1, 2], 200)
    kilometres = np.array([[0, 0], [10, 0], [0, 10]])[towns] + rng.normal(size=(600, 2))
    frame = np.linalg.qr(rng.normal(size=(dim, 3)))[0].T
    X = (np.column_stack([kilometres, np.full(600, 6371)]) @ frame).astype(dtype)
    # In 1,000 dimensions, scatter that fills only two gives a κ above the default cap.
    options = {"max_concentration": 1e12} if dim > 3 and estimator is vl.VonMisesFisherMixture else {}
    model = estimator(3, **options).fit(X)
    assert adjusted_rand_score(towns, model.labels_) == adjusted_rand_score(towns, model.predict(X)) == 1


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_memory_does_not_grow_with_starts_times_components_times_rows(estimator):
    X = planted([167] * 300, 16)[0]  # One float64 for each of the three would be 600 MB.
    assert peak_megabytes(lambda: estimator(300, max_iter=2).fit(X).score(X)) < 80


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rows")
    (X, groups) = planted([15_000] * 4, 256, noise=0.3)
    for dtype in FLOATS:
        np.save(folder / dtype, 5 * X.astype(dtype))
    return folder, groups


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("dtype", FLOATS)
def test_a_memory_mapped_file_is_not_copied(estimator, dtype, files, monkeypatch):
    monkeypatch.setattr(rows, "CACHED_BYTES", 2**22)
    folder, groups = files
    X = np.load(folder / f"{dtype}.npy", mmap_mode="r")
    model = estimator(4, 2)
    assert peak_megabytes(lambda: model.fit(X).predict(X)) < 45  # In float32 the rows are 61 MB.
    assert adjusted_rand_score(groups, model.labels_) == 1


@pytest.mark.parametrize("dtype", FLOATS)
def test_the_warm_up_holds_one_copy_of_one_batch(dtype, files, monkeypatch):
    monkeypatch.setattr(rows, "CACHED_BYTES", 2**24)
    monkeypatch.setattr(rows, "BLOCK_CELLS", 2**16)
    data = rows.UnitRows(np.load(files[0] / f"{dtype}.npy", mmap_mode="r"), allow_float32=True)
    starts = [data.in_float64(np.arange(4))[None]]
    rng = np.random.default_rng(0)
    batch_megabytes = data.most_to_take * data.dim * 4 / 1e6
    assert peak_megabytes(lambda: warm_up.warm_up(data, starts, rng, Progress())) < 1.5 * batch_megabytes


@pytest.mark.parametrize("convert", [np.asarray, np.float32, sparse.csr_array])
def test_rows_that_are_taken_are_those_of_the_data_at_length_one(small_blocks, convert):
    X = planted([300, 300], 40)[0]
    index = np.random.default_rng(0).integers(600, size=500)
    taken = rows.UnitRows(convert(3 * X)).cache().take(index)[:]
    assert_allclose(sparse.csr_array(taken).toarray(), X[index], atol=1e-6)


@pytest.mark.parametrize("use", [vl.VonMisesFisher.fit, vl.SphericalKMeans(2).fit, vl.VonMisesFisherMixture(2).fit])
def test_a_bad_row_in_a_later_block_is_named(small_blocks, use):
    X = planted([300, 300], 40)[0]
    X[555, 3] = np.nan
    with pytest.raises(ValueError, match="Row 555 of X holds NaN"):
        use(X)


def test_rare_directions_that_the_seeding_sample_misses_still_count(monkeypatch):
    monkeypatch.setattr(seeding, "LEAST_CORESET", 10)
    monkeypatch.setattr(seeding, "CORESET_PER_MEAN", 1)
    X = np.repeat([[1, 0], [0, 1], [1, 1e-3]], [1000, 1000, 1], axis=0)
    assert sorted(np.bincount(vl.SphericalKMeans(3).fit(X).labels_)) == [1, 1000, 1000]
    with pytest.raises(ValueError, match="only 3 distinct"):
        vl.SphericalKMeans(4).fit(X)


def test_seeding_finds_every_tight_group_and_no_more():
    X, groups = planted([3] * 100, 20, noise=0)
    assert adjusted_rand_score(groups, vl.SphericalKMeans(100, 2).fit(X).labels_) == 1
    with pytest.raises(ValueError, match="only 100 distinct"):
        vl.SphericalKMeans(101).fit(X)


def test_after_the_warm_up_k_means_reaches_as_good_a_fixed_point_in_fewer_passes(overlapping, passes, monkeypatch):
    monkeypatch.setattr(warm_up, "LEAST_PAIRS", np.inf)
    cold = [vl.SphericalKMeans(8, 1, seed, tol=0).fit(overlapping) for seed in range(4)]
    cold_passes = len(passes)
    monkeypatch.setattr(warm_up, "LEAST_PAIRS", 0)
    warm = [vl.SphericalKMeans(8, 1, seed, tol=0).fit(overlapping) for seed in range(4)]
    for model in warm:
        assert_allclose(model.cluster_centers_, naive_k_means(overlapping, model.cluster_centers_)[0], atol=1e-12)
    assert sum(model.inertia_ for model in warm) < 1.001 * sum(model.inertia_ for model in cold)
    assert len(passes) - cold_passes < cold_passes


@pytest.mark.filterwarnings("ignore::vmflearn.ConcentrationWarning")
@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("starts_cells", [1, 2**22], ids=["one by one", "together"])
def test_on_very_large_data_one_start_goes_on_and_finds_small_groups(estimator, starts_cells, monkeypatch):
    monkeypatch.setattr(rows, "CACHED_BYTES", 2**19)
    monkeypatch.setattr(seeding, "STARTS_CELLS", starts_cells)
    X, groups = planted([3200] * 8 + [30, 30], 64, noise=0.03)
    runs = []
    real = multi_start.MultiStart.best_run

    def best_run(self, initial):
        runs.append(len(initial.means))
        return real(self, initial)

    monkeypatch.setattr(multi_start.MultiStart, "best_run", best_run)
    options = {"split_merge": False} if estimator is vl.VonMisesFisherMixture else {}
    model = estimator(10, **options).fit(X)
    assert adjusted_rand_score(groups, model.labels_) == 1
    assert runs == [1]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("together", [False, True])
def test_the_warm_up_chooses_the_start_that_has_a_seed_in_every_group(order, together, monkeypatch):
    monkeypatch.setattr(rows, "CACHED_BYTES", 2**19)
    X, groups = planted([2000] * 4, 64, noise=0.3)
    starts = X[[[0, 1, 2, 3], [0, 2000, 4000, 6000]]]
    starts[0, 1:] = -X.mean(axis=0) / np.linalg.norm(X.mean(axis=0))  # No row is nearest to these.
    starts = starts[::order]
    given = [starts] if together else np.split(starts, 2)
    [[means]] = warm_up.warm_up(rows.UnitRows(X), given, np.random.default_rng(0), Progress())
    assert_array_equal((X @ means.T).argmax(axis=1), groups)


def test_the_warm_up_draws_rows_by_their_weight():
    X = planted([3000] * 3, 64, noise=0.3)[0]
    weights = np.repeat([1, 4, 0], 3000)
    [[means]] = warm_up.warm_up(rows.UnitRows(X, weights), [X[None, :1]], np.random.default_rng(0), Progress())
    assert_allclose(means[0], weights @ X / np.linalg.norm(weights @ X), atol=0.01)


@pytest.mark.parametrize("n_init", [1, 2])
def test_skipping_centres_that_stay_changes_no_fit(overlapping, n_init, monkeypatch):
    moved = []
    real = rows._LastCosines.update

    def update(self, data, means):
        moved.append((means != self._means).any(axis=1).mean() if means.shape == self._means.shape else 1)
        return real(self, data, means)

    monkeypatch.setattr(rows._LastCosines, "update", update)
    found = vl.SphericalKMeans(32, n_init, tol=0).fit(overlapping)
    monkeypatch.setattr(rows.UnitRows, "keep_cosines", lambda _: None)
    assert_allclose(found.cluster_centers_, vl.SphericalKMeans(32, n_init, tol=0).fit(overlapping).cluster_centers_)
    assert min(moved) < 0.25

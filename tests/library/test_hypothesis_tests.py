import itertools

import mpmath
import numpy as np
import pandas as pd
import pytest
from helpers import like_embeddings, related_bags, rows_with_resultant
from scipy import sparse, stats
from sklearn.datasets import load_digits

import vmflearn as vl
from vmflearn._distances import METRICS
from vmflearn._numerics.samples import Sample


def assert_uniform(pvalues):
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001
    assert stats.binomtest(np.count_nonzero(np.array(pvalues) <= 0.05), len(pvalues), 0.05).pvalue > 0.001


@pytest.mark.parametrize(("dim", "size"), [(2, 5), (2, 3000), (3, 5), (3, 30), (20, 10), (768, 5), (768, 100)])
def test_rayleighs_pvalues_are_uniform_for_uniform_rows(dim, size):
    rng = np.random.default_rng(0)
    assert_uniform([vl.rayleigh_test(rng.normal(size=(size, dim))).pvalue for _ in range(600)])


def test_rayleighs_test_of_zars_example():
    """Zar (2010), Biostatistical Analysis, example 27.1: z = 5.448, and 0.001 < P < 0.002."""
    result = vl.rayleigh_test(rows_with_resultant(8, 0.82522, 2))
    assert result.statistic / 2 == pytest.approx(5.448, abs=5e-4)
    assert 0.001 < result.pvalue < 0.002


def exact_tail_on_the_globe(size, length):
    """Rayleigh's (1919) density of the length of a random flight is a piecewise polynomial."""

    def density(r):
        steps = [k for k in range(size) if size - 2 * k > r]
        total = sum((-1) ** k * mpmath.binomial(size, k) * (size - 2 * k - r) ** (size - 2) for k in steps)
        return r * total / (2 ** (size - 1) * mpmath.factorial(size - 2))

    with mpmath.workdps(40):
        return float(mpmath.quad(density, [length, *range(int(length) + 1, size + 1)]))


@pytest.mark.parametrize("size", [5, 10, 20])
@pytest.mark.parametrize("rbar", [0.05, 0.35, 0.7, 0.9, 0.999])
def test_rayleighs_pvalue_is_close_to_the_exact_one_also_far_in_the_tail(size, rbar):
    pvalue = vl.rayleigh_test(rows_with_resultant(size, rbar, 3)).pvalue
    assert pvalue == pytest.approx(exact_tail_on_the_globe(size, size * rbar), rel=0.1, abs=0)


@pytest.mark.parametrize("dim", [2, 768, 50_000])
@pytest.mark.parametrize("pvalue", [0.99, 0.5, 0.05, 1e-6])
def test_rayleighs_pvalue_tends_to_that_of_chi_squared(dim, pvalue):
    size = 20_000
    rows = sparse.csr_array(rows_with_resultant(size, np.sqrt(stats.chi2.isf(pvalue, dim) / dim / size), 2))
    rows.resize(size, dim)
    assert vl.rayleigh_test(rows).pvalue == pytest.approx(pvalue, rel=0.02)


def test_rayleighs_test_of_rows_that_cancel_or_agree():
    assert vl.rayleigh_test([[1, 0], [-1, 0]] * 3) == (0, 1)
    assert vl.rayleigh_test([[1, 0]] * 5).pvalue < 1e-15
    assert vl.rayleigh_test(vl.VonMisesFisher(np.ones(768), 900).sample(500, 0)).pvalue == 0


def test_rayleighs_test_warns_of_few_rows():
    with pytest.warns(UserWarning, match="only 4 rows"):
        vl.rayleigh_test(np.eye(4))


@pytest.mark.parametrize("metric", METRICS)
def test_the_two_sample_test_equals_a_loop_over_all_splits(metric):
    rows = vl.VonMisesFisher([1, 0, 0], 4).sample(8, 0)[0]

    def distance(first):
        parts = rows[list(first)], np.delete(rows, first, axis=0)
        fits = [vl.VonMisesFisher.fit(part, bias_correction=False) for part in parts]
        return vl.pairwise_distances(*fits, metric=metric, log=metric.startswith("l2")).item()

    for size in (3, 4):
        distances = np.array([distance(first) for first in itertools.combinations(range(8), size)])
        result = vl.two_sample_test(rows[:size], sparse.csr_array(7 * rows[size:]), metric)
        assert result.statistic == pytest.approx(distances[0])
        assert result.pvalue == pytest.approx(np.mean(distances >= distances[0] - 1e-9))


@pytest.mark.parametrize(("dim", "sizes"), [(2, (5, 5)), (3, (1000, 2000)), (768, (5, 40))])
def test_two_vmf_samples_keep_the_level(dim, sizes):
    rng = np.random.default_rng(0)
    p = vl.VonMisesFisher(np.ones(dim), dim)
    samples = ([p.sample(size, rng) for size in sizes] for _ in range(200))
    assert_uniform([vl.two_sample_test(X, Y, random_state=rng, n_permutations=59).pvalue for X, Y in samples])


def test_samples_that_are_not_vmf_keep_the_level():
    rng = np.random.default_rng(0)
    digits = load_digits().data
    samples = (np.split(rng.choice(digits, 60), [10]) for _ in range(300))
    assert_uniform([vl.two_sample_test(X, Y, random_state=rng, n_permutations=59).pvalue for X, Y in samples])


@pytest.mark.parametrize("metric", [None, "wl", "cosine", "kl", "hellinger"])
def test_a_difference_in_direction_is_found_in_high_dimension(metric):
    X, Y = vl.VonMisesFisher(np.ones((2, 768)) + 30 * np.eye(2, 768), 900).sample(20, 0)
    assert vl.two_sample_test(X, Y, metric, random_state=0).pvalue == 0.001


def test_wl_finds_a_difference_in_spread_that_cosine_misses():
    X, Y = vl.VonMisesFisher(np.ones((2, 768)), [900, 1400]).sample(100, 0)
    assert vl.two_sample_test(X, Y, "wl", random_state=0).pvalue == 0.001
    samples = [vl.VonMisesFisher(np.ones((2, 3)), [10, 100]).sample(100, seed) for seed in range(100)]
    assert all(vl.two_sample_test(X, Y, "wl", 0, n_permutations=59).pvalue <= 0.05 for X, Y in samples)
    assert_uniform([vl.two_sample_test(X, Y, "cosine", 0, n_permutations=59).pvalue for X, Y in samples])


def mean_cosine(bags):
    """Between the rows of different bags, with the same weight for each pair of bags."""
    return np.mean([np.mean(a @ b.T) for a, b in itertools.permutations(bags, 2)])


@pytest.mark.parametrize("as_bags", [False, True])
def test_the_default_test_equals_a_loop_over_all_splits(as_bags):
    bags = related_bags(8, np.random.default_rng(0))
    bags = bags if as_bags else [bag[:1] for bag in bags]
    differences = []
    for chosen in itertools.combinations(range(8), 3):
        first = [bags[at] for at in chosen]
        second = [bags[at] for at in range(8) if at not in chosen]
        between = np.mean([np.mean(a @ b.T) for a in first for b in second])
        u, v = mean_cosine(first), mean_cosine(second)
        differences.append([u + v - 2 * between, abs(np.log((1 - u) / (1 - v)))])
    statistics = np.max(differences / np.sqrt(np.mean(np.square(differences), axis=0)), axis=1)

    samples = (bags[:3], bags[3:]) if as_bags else (np.vstack(bags[:3]), np.vstack(bags[3:]))
    assert vl.two_sample_test(*samples) == pytest.approx((statistics[0], np.mean(statistics >= statistics[0])))


def draw(dim, kappa, size, rng, angle=0):
    return vl.VonMisesFisher(np.pad([np.cos(angle), np.sin(angle)], (0, dim - 2)), kappa).sample(size, rng)[0]


@pytest.mark.parametrize(
    ("dim", "first", "second", "angle"),
    [
        (384, (150, 20), (100, 200), 0),
        (384, (100, 20), (150, 200), 0),
        (384, (250, 100), (290, 100), 0),
        (2, (30, 8), (30, 6), np.pi),
        (2, (2, 20), (2, 20), np.pi),
    ],
)
def test_the_default_test_finds_a_difference_in_spread_and_opposite_means(dim, first, second, angle):
    rng = np.random.default_rng(0)
    samples = ((draw(dim, *first, rng), draw(dim, *second, rng, angle)) for _ in range(40))
    assert sum(vl.two_sample_test(X, Y, random_state=rng, n_permutations=199).pvalue <= 0.05 for X, Y in samples) >= 36


@pytest.mark.parametrize("metric", [None, "wl"])
def test_a_bag_is_never_split(metric):
    rng = np.random.default_rng(0)
    samples = [(related_bags(10, rng), related_bags(15, rng)) for _ in range(200)]
    assert_uniform([vl.two_sample_test(X, Y, metric, rng, n_permutations=59).pvalue for X, Y in samples])

    X, Y = samples[0]
    assert vl.two_sample_test(np.vstack(X), np.vstack(Y), metric, 0).pvalue == 0.001
    assert vl.two_sample_test(pd.Series(X), tuple(map(sparse.csr_array, Y)), metric, 0) == pytest.approx(
        vl.two_sample_test(X, Y, metric, 0)
    )


def comparisons(make_samples, n_draws=300):
    rng = np.random.default_rng(0)
    return pd.DataFrame(vl.compare_groups(*make_samples(rng), rng, n_resamples=99) for _ in range(n_draws))


def assert_keeps_level(pvalues):
    n_rejected = int(np.sum(pvalues <= 0.05))
    assert n_rejected > 0
    assert stats.binomtest(n_rejected, len(pvalues), 0.05, alternative="greater").pvalue > 0.001


@pytest.mark.filterwarnings("ignore:The rows of . are too few")
@pytest.mark.parametrize(("dim", "kappas"), [(384, (150, 100)), (384, (2000, 40)), (3, (50, 3)), (2, (20, 2))])
@pytest.mark.parametrize("sizes", [(20, 200), (200, 20)])
def test_a_group_that_only_broadened_has_not_moved(dim, kappas, sizes):
    found = comparisons(lambda rng: [draw(dim, kappa, size, rng) for kappa, size in zip(kappas, sizes, strict=True)])
    assert_keeps_level(found["angle_pvalue"])
    assert np.mean(found["spread_pvalue"] <= 0.05) > 0.95
    assert found["spread_ratio"].median() == pytest.approx(np.sqrt(kappas[0] / kappas[1]), rel=0.04)
    truth = vl.pairwise_distances(vl.VonMisesFisher(np.ones((2, dim)), kappas))[0, 1]
    assert found["distance"].median() == pytest.approx(truth, rel=0.1)


@pytest.mark.parametrize(("dim", "kappa"), [(384, 500), (3, 20)])
@pytest.mark.parametrize("angle", [0.35, 2, np.pi])
def test_a_group_that_only_moved_has_not_broadened(dim, kappa, angle):
    found = comparisons(lambda rng: [draw(dim, kappa, 20, rng), draw(dim, kappa, 100, rng, angle)], 200)
    assert_keeps_level(found["spread_pvalue"])
    assert np.mean(found["angle_pvalue"] <= 0.05) > 0.95
    assert found[["angle", "distance"]].median().tolist() == pytest.approx([angle, angle], rel=0.05)


@pytest.mark.parametrize("sizes", [(5, 5), (20, 200)])
def test_two_groups_of_one_population_that_is_not_vmf_do_not_differ(sizes):
    rows = like_embeddings()
    found = comparisons(lambda rng: [rng.choice(rows, size) for size in sizes])
    assert_keeps_level(found["angle_pvalue"])
    assert_keeps_level(found["spread_pvalue"])


def test_groups_of_longer_and_shorter_bags_do_not_differ():
    found = comparisons(lambda rng: [related_bags(20, rng), [bag[:2] for bag in related_bags(30, rng)]], 200)
    assert_keeps_level(found["angle_pvalue"])
    assert_keeps_level(found["spread_pvalue"])


def test_the_jackknife_equals_a_loop_that_leaves_out_each_bag():
    bags = related_bags(7, np.random.default_rng(0))
    logs = [np.log(1 - mean_cosine(bags[:at] + bags[at + 1 :])) for at in range(7)]
    assert Sample(bags, "X").variance_of_log_scatter()[0] == pytest.approx(6 * np.var(logs))


def test_a_comparison_is_seeded_symmetric_and_takes_sparse_rows():
    rng = np.random.default_rng(0)
    X, Y = draw(5, 20, 30, rng), draw(5, 10, 12, rng, 0.3)
    forth = vl.compare_groups(X, Y, 1)
    assert vl.compare_groups(sparse.csr_array(3 * X), Y, 1) == pytest.approx(forth)
    assert vl.compare_groups(X, Y, 2).angle_pvalue != forth.angle_pvalue
    back = vl.compare_groups(Y, X, 1)
    assert back._replace(spread_ratio=1 / back.spread_ratio, angle_pvalue=forth.angle_pvalue) == pytest.approx(forth)


@pytest.mark.filterwarnings("error")
def test_groups_of_identical_rows_are_compared():
    assert vl.compare_groups([[0.3, 0.7]] * 6, [[0.3, 0.7]] * 9, 0) == pytest.approx((0, 1, 1, 1, 0), abs=1e-6)
    assert vl.compare_groups([[1, 0]] * 6, [[0, 1]] * 9, 0) == pytest.approx((np.pi / 2, 0.001, 1, 1, np.pi / 2))


def test_copies_of_two_rows_do_not_make_a_tiny_difference_certain():
    assert vl.compare_groups([[1, 0], [1, 0.1]] * 5, [[1, 0], [1, 0.1001]] * 5).spread_pvalue > 0.9


def test_places_within_metres_have_their_own_spreads():
    rng = np.random.default_rng(0)
    X, Y = (vl.from_lat_lon(*rng.normal(0, degrees, (2, 500))) for degrees in (1e-4, 3e-4))
    assert vl.compare_groups(X, Y).spread_ratio == pytest.approx(3, rel=0.1)


def test_a_group_without_a_direction_has_no_angle_but_is_broader():
    with pytest.warns(UserWarning, match="rows of Y are too few or too diffuse"):
        found = vl.compare_groups(draw(2, 50, 20, 0), vl.from_angles(np.arange(20) * np.pi / 10))
    assert np.isnan([found.angle, found.distance]).all()
    assert (found.angle_pvalue, found.spread_ratio, found.spread_pvalue < 0.001) == (1, np.inf, True)


def test_the_two_sample_test_is_seeded():
    X, Y = vl.VonMisesFisher(np.ones((2, 3)), 5).sample(30, 0)
    assert vl.two_sample_test(X, Y, random_state=1) == vl.two_sample_test(X, Y, random_state=1)
    assert vl.two_sample_test(X, Y, random_state=1) != vl.two_sample_test(X, Y, random_state=2)


@pytest.mark.parametrize("rows", [[[1, 0], [-1, 0]] * 4, [[0.3, 0.7]] * 8, [[1, 2], [3, 1], [0, 1]] * 3])
@pytest.mark.parametrize("metric", [None, *METRICS])
def test_a_sample_does_not_differ_from_itself(rows, metric):
    assert vl.two_sample_test(rows, rows, metric, random_state=0).pvalue == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vl.rayleigh_test([[1, 0]]), "at least 2 rows"),
        (lambda: vl.rayleigh_test([0.1, 0.2, 0.3]), r"\(cos, sin\)"),
        (lambda: vl.two_sample_test(np.eye(2), [[1, 0]]), "Y needs at least 2 rows"),
        (lambda: vl.two_sample_test(np.eye(2), [[1, 0], [0, 0]]), "Row 1 of Y"),
        (lambda: vl.two_sample_test(np.eye(2), np.eye(3)), "not 2 and 3"),
        (lambda: vl.two_sample_test(np.eye(2), np.eye(2), "w2"), "metric must be one of"),
        (lambda: vl.two_sample_test(np.eye(2), np.eye(2), n_permutations=0), "n_permutations"),
        (lambda: vl.two_sample_test([np.eye(2)], np.eye(2)), "X needs at least 2 bags"),
        (lambda: vl.two_sample_test(np.eye(2), [np.eye(2), np.ones((0, 2))]), "Bag 1 of Y has size 0"),
        (lambda: vl.two_sample_test([np.eye(2), np.eye(3)], np.eye(2)), "bag 1 of X has 3 columns"),
        (lambda: vl.compare_groups(np.eye(5), np.eye(4, 5)), "Y needs at least 5 rows"),
        (lambda: vl.compare_groups(np.eye(5), np.eye(5), n_resamples=0), "n_resamples"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()

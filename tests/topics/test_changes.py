"""`changes` and `init`, on made-up vectors whose changes are known."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, planted
from numpy.testing import assert_array_equal
from scipy import stats
from sklearn.base import clone

import vmflearn as vl
from vmflearn.topics.groups import Groups

DIM = 48
CENTRES = planted([1] * 8, DIM)[0]
MONTHS = np.array([f"2025-{month:02}-15" for month in range(1, 13)])


def month(sizes, seed, centres=CENTRES, kappa=150):
    """So many rows of each topic, with their topics."""
    truth = np.repeat(np.arange(len(sizes)), sizes)
    return vl.VonMisesFisher(centres[truth], np.broadcast_to(kappa, 8)[truth]).sample(1, seed)[:, 0], truth


def found(*months, names=MONTHS):
    """The findings by true topic and change."""
    X, truth = (np.concatenate(parts) for parts in zip(*months, strict=True))
    model = vl.ClusterModel().fit(X)
    table = model.changes(np.repeat(names[: len(months)], [len(rows) for rows, _ in months]))
    topics = [np.bincount(truth[model.labels_ == component]).argmax() for component in table["component"]]
    return table.assign(topic=topics).set_index(["topic", "change"]).sort_index()


def test_new_gone_grown_and_shrunk_topics_are_told_apart_with_their_sizes():
    table = found(month([100, 100, 30, 90, 28, 0], 0), month([100, 100, 90, 30, 0, 28], 1))
    assert table.index.tolist() == [(2, "grew"), (3, "shrank"), (4, "gone"), (5, "new")]
    assert table["effect"].tolist() == pytest.approx([3, 1 / 3, 0, np.inf])
    assert list(table) == ["component", "name", "effect", "qvalue", "group", "sentence"]
    assert table["sentence"][5, "new"].endswith("” is new in February 2025 (28 items).")
    assert table["sentence"][2, "grew"].endswith("” tripled in February 2025, from 8.6% of the items to 26%.")

    pvalue = stats.fisher_exact([[28, 0], [320, 348]]).pvalue
    assert pvalue <= table["qvalue"][5, "new"] <= 18 * pvalue


def test_a_large_new_topic_does_not_make_all_others_shrink():
    assert found(month([150] * 3, 0), month([150, 150, 150, 450], 1)).index.tolist() == [(3, "new")]


def test_new_topics_do_not_hide_that_another_tripled():
    table = found(month([70, 70, 70, 8, 0, 0], 0), month([70, 70, 70, 30, 45, 45], 1))
    assert table.index.tolist() == [(3, "grew"), (4, "new"), (5, "new")]
    assert stats.fisher_exact([[30, 8], [300, 210]]).pvalue > 0.05 * 3 / 18, "among all items it would not pass"


def test_a_month_that_has_just_begun_does_not_hide_what_was_new_in_the_last():
    months = month([60] * 3, 0), month([60] * 3, 1), month([60, 60, 60, 30], 2)
    assert found(*months, month([1, 1], 3))["sentence"].item().endswith("is new in March 2025 (30 items).")
    assert found(*months[:2], month([0, 0, 0, 20], 3))["sentence"][3, "new"].endswith("March 2025 (20 items).")


def test_a_move_and_a_change_of_spread_are_told_apart():
    turned = CENTRES.copy()
    turned[0] += 0.3 * CENTRES[7]
    table = found(month([80] * 4, 0), month([80] * 4, 1, turned, kappa=[150, 90, 250, *[150] * 5]))
    assert table.index.tolist() == [(0, "moved"), (1, "broadened"), (2, "narrowed")]
    angle = np.arccos(turned[0] @ CENTRES[0] / np.linalg.norm(turned[0]))
    assert table["effect"].tolist() == pytest.approx([angle, (150 / 90) ** 0.5, (150 / 250) ** 0.5], rel=0.15)


def test_a_trend_and_a_peak_are_found_although_the_last_month_is_ordinary():
    sizes = [
        [60, 60, rising, peak]
        for rising, peak in zip([4, 8, 14, 20, 28, 34, 30, 24], [10, 10, 60, *[10] * 5], strict=True)
    ]
    table = found(*(month(each, seed) for seed, each in enumerate(sizes)))
    assert table["group"].to_dict() == {(2, "grew"): "(trend)", (3, "grew"): "2025-03"}


def test_groups_without_an_order_are_each_compared_with_the_rest():
    shops = np.array(["north", "south", "east"])
    table = found(month([80, 80, 20], 0), month([80, 80, 80], 1), month([80, 80, 20], 2), names=shops)
    assert table["group"].to_dict() == {(2, "grew"): "south"}
    assert "is more common in south (33% of the items) than otherwise (11%)" in table["sentence"].item()


@pytest.mark.parametrize("names", [MONTHS[:2], MONTHS[:5], [*"abc"]])
def test_random_groups_seldom_give_a_finding(names):
    X, _ = planted([40] * 5, 16, noise=1.3)  # They overlap, so that the fit shapes the clusters.
    model = vl.ClusterModel(5).fit(X)
    rng = np.random.default_rng(0)
    n_runs = sum(len(model.changes(rng.choice(names, len(X)))) > 0 for _ in range(40))
    assert stats.binomtest(n_runs, 40, 0.05, alternative="greater").pvalue > 0.04


def test_a_burst_of_one_text_is_no_growth_and_rows_that_are_all_doubled_give_no_findings():
    first, second = month([60] * 4, 0), month([60] * 4, 1)
    assert found(first, [np.concatenate([part, part[[0] * 90]]) for part in second]).empty
    uneven = month([60, 60, 60, 45], 0), month([60, 60, 60, 65], 1)
    assert found(*([part.repeat(8, axis=0) for part in each] for each in uneven)).empty


@pytest.mark.parametrize(
    ("values", "names", "is_ordered"),
    [
        (pd.to_datetime(["2025-03-01", "2024-12-31", None]), ["2024-12", "2025-01", "2025-02", "2025-03"], True),
        (np.array(["2025-02-01", "2025-01-31"], "datetime64[ns]"), ["2025-01", "2025-02"], True),
        (["2025-02", "2025-01"], ["2025-01", "2025-02"], True),
        (pd.PeriodIndex(["2025Q3", "2025Q1"], freq="Q"), ["2025Q1", "2025Q2", "2025Q3"], True),
        (pd.Categorical(["high", "low"], ["low", "high"], ordered=True), ["low", "high"], True),
        ([10, 9.0, np.nan], ["9", "10"], True),
        (["Jan", "Dec", "Feb"], ["Dec", "Jan", "Feb"], True),
        (["before", "before", "after"], ["before", "after"], False),
        (["b", "a", "b"], ["a", "b"], False),
    ],
)
def test_the_order_of_groups(values, names, is_ordered):
    groups = Groups.of(values, pd.RangeIndex(len(values)))
    assert (groups.names, groups.is_ordered) == (names, is_ordered)


def test_a_series_is_aligned_by_its_index():
    groups = Groups.of(pd.Series([1, 2, 2], index=[*"cab"]), pd.Index([*"abc"]))
    assert groups.of_items.tolist() == [1, 1, 0]


@pytest.mark.parametrize("index", [pd.RangeIndex(3), pd.Index([0, 1, 2])])
def test_a_reordered_series_is_refused_if_the_items_may_be_in_either_order(index):
    with pytest.raises(ValueError, match=r"sort_index\(\).*to_numpy\(\)"):
        Groups.of(pd.Series([1, 2, 2], index=[2, 0, 1]), index)


def test_items_without_a_group_are_counted_in_a_warning(earlier):
    with pytest.warns(UserWarning, match="^10 of 310 items have no group"):
        earlier.changes([1, 2] * 150 + [None] * 10)


@pytest.fixture(scope="module")
def earlier():
    return vl.ClusterModel().fit(month([100, 80, 60, 40, 30], 0)[0]).rename({0: "Refunds", 2: "Fees", 4: "Fees"})


@pytest.mark.parametrize("stored", ["fitted", "saved", "pickled"])
def test_earlier_topics_keep_their_numbers_and_new_ones_come_after(earlier, stored, tmp_path):
    earlier.save(tmp_path)
    init = {"fitted": earlier, "saved": vl.ClusterModel.load(tmp_path), "pickled": pickle.loads(pickle.dumps(earlier))}
    X, truth = month([30, 0, 60, 150, 30, 20, 25], 1)
    model = vl.ClusterModel(init=init[stored]).fit(X)
    assert_array_equal(model.labels_, np.array([0, 1, 2, 3, 2, 5, 4])[truth])
    assert model.clusters_["name"][[0, 2]].tolist() == ["Refunds", "Fees"]
    assert model.clusters_["size"].tolist() == [30, 0, 90, 150, 25, 20]
    assert model.reason_.endswith("New: “cluster 4” (25), “cluster 5” (20).")
    assert 0.01 < np.mean(model.assignments_["typicality"] < 0.05) < 0.12

    model.save(tmp_path)
    third = vl.ClusterModel(init=vl.ClusterModel.load(tmp_path)).fit(month([40] * 7, 2)[0])
    assert third.clusters_["size"].tolist() == [40, 40, 80, 40, 40, 40]
    assert (model.reduce(3).n_clusters_, clone(model).fit(X).n_clusters_) == (3, 6)


def test_two_new_topics_side_by_side_are_two():
    """The earlier topics come in close pairs, and so do the new ones."""
    centres = CENTRES[::2].repeat(2, axis=0) + 0.5 * CENTRES
    earlier = vl.ClusterModel(6).fit(month([60] * 6, 0, centres)[0])
    centres[6:] = CENTRES[6:] + 0.8 * CENTRES[6:].sum(axis=0)
    X, truth = month([60] * 6 + [45, 35], 1, centres)
    assert_array_equal(vl.ClusterModel(init=earlier).fit_predict(X)[truth > 5], truth[truth > 5])


def test_more_of_the_same_adds_hardly_any_topic_and_the_same_items_add_none(earlier):
    added = [
        vl.ClusterModel(init=earlier).fit(month([100, 80, 60, 40, 30], seed)[0]).n_clusters_ - 4 for seed in range(11)
    ]
    assert added[0] == 0
    assert sum(added) <= 2


def test_a_model_of_release_0_3_can_be_continued():
    old = vl.ClusterModel.load(ROOT / "tests/formats/1/cluster_model/saved")
    components = old.mixture_.components
    strangers = vl.VonMisesFisher(-components.means.sum(axis=0), components.concentrations[0]).sample(20, 0)[0]
    model = vl.ClusterModel(init=old).fit(np.vstack([*components.sample(20, 0), strangers]))
    assert model.labels_.tolist() == np.arange(len(components) + 1).repeat(20).tolist()
    assert model.clusters_["name"][: len(components)].tolist() == old.clusters_["name"].tolist()


def test_given_topics_come_first_and_nothing_is_forced_into_them():
    X, truth = month([60, 50, 40, 30, 20], 0)
    examples, _ = month([3] * 8, 1)
    model = vl.ClusterModel(init={"small": examples[12:15], "absent": examples[21:], "large": examples[:3]}).fit(X)
    assert_array_equal(model.labels_, np.array([2, 3, 4, 5, 0])[truth])
    assert model.clusters_["name"][:3].tolist() == ["small", "absent", "large"]
    assert model.clusters_["size"][1] == 0
    assert model.reason_.endswith("No item fits “absent”.")
    assert pickle.loads(pickle.dumps(model)).init == ["small", "absent", "large"]
    assert vl.ClusterModel(3, init={"small": examples[12:15]}).fit(X).n_clusters_ == 3


def test_a_saved_model_compares_shares_and_says_so(earlier, tmp_path):
    earlier.save(tmp_path)
    with pytest.warns(UserWarning, match="compares only shares"):
        assert "gone" in set(vl.ClusterModel.load(tmp_path).changes([1] * 155 + [2] * 155)["change"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: model.changes([1, 2]), "2 values, but 310 items"),
        (lambda model: model.changes(["2025-01-01"] * 300 + ["2025-01-31"] * 10), "one group, '2025-01'"),
        (lambda model: model.changes("date"), "a value for each item"),
        (lambda model: model.changes(range(310)), "forms no groups"),
        (lambda model: model.assign_sentences(["A text."]), "only a model of texts"),
        (lambda model: vl.ClusterModel(init=model).fit(planted([20], 8)[0]), "another model's"),
        (lambda model: vl.ClusterModel(init=model).fit(["A text."] * 10), "no model"),
        (lambda model: vl.ClusterModel(9, init=model).fit(CENTRES), "Set no number"),
        (lambda _: vl.ClusterModel(init=vl.ClusterModel()).fit(CENTRES), "not fitted"),
        (lambda _: vl.ClusterModel(init="refunds").fit(CENTRES), "a list of names"),
        (lambda _: vl.ClusterModel(init=["a", "a"]).fit(CENTRES), "all different"),
        (lambda _: vl.ClusterModel(init=["a"]).fit(planted([20], 8)[0]), "Names alone need texts"),
        (lambda _: vl.ClusterModel(init={"a": CENTRES}).fit(planted([20], 8)[0]), "dimension 48, and the items 8"),
    ],
)
def test_bad_input_is_named(earlier, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(earlier)

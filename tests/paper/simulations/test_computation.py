import numpy as np
import ot
import pytest
from helpers import on_circle
from scipy import integrate, optimize, special, stats

import vmflearn as vl
from vmflearn.paper.projection import MERGED, SEPARATED
from vmflearn.paper.simulations import circle, four_modes
from vmflearn.paper.simulations.four_modes import TRUTH, _farthest_mode
from vmflearn.paper.simulations.four_types import FourTypes, TypeSettings


@pytest.mark.parametrize(("angle", "k1", "k2"), [(1, 2, 8), (np.pi, 1, 1), (0, 3, 12)])
def test_circular_transport_agrees_with_the_linear_programme(angle, k1, k2):
    grid = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    f, g = stats.vonmises(k1).pdf(grid), stats.vonmises(k2, angle).pdf(grid)
    arcs = np.pi - abs(np.pi - abs(grid[:, None] - grid))
    expected = np.sqrt(ot.emd2(f / f.sum(), g / g.sum(), arcs**2))
    assert circle.true_distance(on_circle(0, k1), on_circle(angle, k2)) == pytest.approx(expected, rel=5e-3)


def test_the_variants_of_figure_3_are_what_they_say():
    draw = FourTypes(0, 0, TypeSettings(per_type=2, monte_carlo_points=200_000))
    (a, k1), (b, k2) = draw.parameters().iloc[[2, 6], 1:].to_numpy()
    assert draw.distances["wl_chord"][2, 6] == pytest.approx(np.hypot(2 * np.sin((a - b) / 2), k1**-0.5 - k2**-0.5))
    f, g = stats.vonmises(k1, a).pdf, stats.vonmises(k2, b).pdf
    correct = integrate.quad(lambda x: (f(x) - g(x)) ** 2, 0, 2 * np.pi)[0]
    scaled = integrate.quad(lambda x: (np.exp(k1) * f(x) - np.exp(k2) * g(x)) ** 2, 0, 2 * np.pi)[0]
    for name, square in {"": correct, "_shared": correct, "_scaled": scaled, "_scaled_fresh": scaled}.items():
        assert draw.distances[f"l2_mc{name}"][2, 6] == pytest.approx(np.sqrt(square), rel=0.01)


def test_the_notebooks_variant_gives_the_published_picture_by_our_own_criteria():
    draw = FourTypes(0, 0, TypeSettings(per_type=100, monte_carlo_points=1000))
    scores = draw.separation().query("mds == 'classical'").set_index("distance")
    assert scores["silhouette"]["wl_notebook"] > SEPARATED
    assert scores["low_silhouette"]["l2_notebook"] < MERGED


def test_figure_4s_em_is_a_hundred_textbook_steps_from_fuzzy_memberships():
    points = TRUTH.sample(200, 0)
    angles = np.arctan2(points[:, 1], points[:, 0])
    prototypes = np.random.default_rng(1).choice(angles, 7, replace=False)
    memberships = 1 / np.maximum(1 - np.cos(angles - prototypes[:, None]), 1e-99)
    for _ in range(100):
        memberships /= memberships.sum(axis=0)
        weights, means = memberships.mean(axis=1), memberships @ np.exp(1j * angles) / memberships.sum(axis=1)
        kappa = [optimize.brentq(lambda k, r=r: special.i1e(k) / special.i0e(k) - r, 0, 1e7) for r in abs(means)]
        memberships = (weights * stats.vonmises.pdf(angles[:, None], kappa, np.angle(means))).T
    found = four_modes.fit_like_movmf(points, 7, 1, np.random.default_rng(1))
    assert found.weights == pytest.approx(weights, rel=1e-7)
    assert found.components.concentrations == pytest.approx(kappa, rel=1e-7)


def test_figure_4s_em_solves_for_any_concentration_and_passes_over_a_collapsed_start():
    kappa = np.logspace(-3, 9, 49)
    sums = np.column_stack([vl.mean_resultant_length(kappa, 2), np.zeros(49), np.ones(49)])
    assert four_modes._maximise(sums)[1] == pytest.approx(kappa, rel=1e-6)
    points = TRUTH.sample(20, 0)
    rng = np.random.default_rng(0)
    alone = [four_modes.fit_like_movmf(points, 6, 1, rng) for _ in range(20)]
    sound = [each for each in alone if each.components.concentrations.max() < 1e10]
    assert 0 < len(sound) < len(alone)
    best = four_modes.fit_like_movmf(points, 6, 20, np.random.default_rng(0))
    assert best.bic(points) == pytest.approx(min(each.bic(points) for each in sound))


def test_the_farthest_mode_is_the_one_left_without_a_mean():
    assert _farthest_mode(vl.Mixture(on_circle(np.radians([2, 5, 100, 180])))) == pytest.approx(90)


def test_a_draw_without_other_readings_gives_the_same_numbers_for_the_papers():
    whole, plain = (FourTypes(0, 3, TypeSettings(8, 100), varied).separation() for varied in (True, False))
    assert set(plain["distance"]) == {"wl", "l2_mc"}
    kept = whole.query("distance in ['wl', 'l2_mc'] and mds != 'stress'")
    assert plain.equals(kept.reset_index(drop=True))

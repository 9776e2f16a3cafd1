import numpy as np
import pytest
from helpers import on_circle
from scipy import integrate, stats

from vmflearn.studies.simulations import transport
from vmflearn.studies.simulations.four_types import FourTypes


@pytest.mark.parametrize(("angle", "k1", "k2"), [(1, 2, 8), (np.pi, 1, 1), (0, 3, 12)])
def test_circular_transport_agrees_with_the_linear_programme(angle, k1, k2):
    grid = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    f, g = stats.vonmises(k1).pdf(grid), stats.vonmises(k2, angle).pdf(grid)
    arcs = np.pi - abs(np.pi - abs(grid[:, None] - grid))
    expected = np.sqrt(transport.ot.emd2(f / f.sum(), g / g.sum(), arcs**2))
    assert transport.true_distance(on_circle(0, k1), on_circle(angle, k2)) == pytest.approx(expected, rel=5e-3)


def test_the_variants_of_figure_3_are_what_they_say():
    draw = FourTypes(0, 0, 2, 200_000)
    (a, k1), (b, k2) = draw.parameters().iloc[[2, 6], 1:].to_numpy()
    assert draw.distances["wl_chord"][2, 6] == pytest.approx(np.hypot(2 * np.sin((a - b) / 2), k1**-0.5 - k2**-0.5))
    f, g = stats.vonmises(k1, a).pdf, stats.vonmises(k2, b).pdf
    scaled = integrate.quad(lambda x: (np.exp(k1) * f(x) - np.exp(k2) * g(x)) ** 2, 0, 2 * np.pi)[0]
    assert draw.distances["l2_mc_scaled"][2, 6] == pytest.approx(np.sqrt(scaled), rel=0.01)

"""Gradients, shapes and refusals of `vmflearn.torch`. Its values are tested on each device, in tests/gpu/."""

import pickle

import mpmath as mp
import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose
from torch.autograd import gradcheck, gradgradcheck
from torch.distributions import Categorical, Independent, MixtureSameFamily, kl_divergence

import vmflearn as vl
import vmflearn.torch as vt
from vmflearn.torch._sampling import angle_derivative


def leaf(values):
    return torch.tensor(values, dtype=torch.float64, requires_grad=True)


@pytest.mark.parametrize("dim", [2, 3, 5, 20, 100, 101, 102, 768, 4096])
@pytest.mark.parametrize("value", [1e-8, 0.5, 10, 20, 49, 3000, 1e7])
def test_the_normaliser_and_its_derivatives_agree_with_mpmath(dim, value):
    with mp.workdps(50):
        k = mp.mpf(value)
        nu = mp.mpf(dim) / 2 - 1
        bessel = mp.besseli(nu, k, maxterms=10**6)
        ratio = mp.besseli(nu + 1, k, maxterms=10**6) / bessel
        peak = k + nu * mp.log(k) - (nu + 1) * mp.log(2 * mp.pi) - mp.log(bessel)
        slope = 1 - ratio**2 - (dim - 1) * ratio / k
        expected = np.array([peak, ratio, 1 - ratio, slope], dtype=float)

    kappa = leaf(value)
    p = vt.VonMisesFisher(torch.eye(1, dim, dtype=torch.float64)[0], kappa)
    found = [p.log_prob(p.loc), p.mean[0]]
    found += [torch.autograd.grad(each, kappa)[0] for each in found]
    found = torch.stack(found).detach()
    assert_allclose(found[:3], expected[:3], rtol=1e-11)
    assert_allclose(found[3], expected[3], rtol=1e-6)


FUNCTIONS = {
    "log_prob": lambda p, q: p.log_prob(q.loc),
    "entropy": lambda p, q: p.entropy(),
    "mean": lambda p, q: p.mean,
    "kl": kl_divergence,
    "wl": vt.wl_distance,
    "squared wl": lambda p, q: vt.wl_distance(p, q, squared=True),
}


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
@pytest.mark.parametrize("dim", [2, 5, 768])
def test_first_and_second_derivatives_agree_with_finite_differences(function, dim):
    rng = np.random.default_rng(0)
    inputs = [leaf(rng.normal(size=(2, dim))), leaf([0.5, 60]), leaf(rng.normal(size=dim)), leaf(9)]

    def of_parameters(*parameters):
        return function(vt.VonMisesFisher(*parameters[:2]), vt.VonMisesFisher(*parameters[2:]))

    assert gradcheck(of_parameters, inputs, fast_mode=dim > 5)
    assert gradgradcheck(of_parameters, inputs, fast_mode=True)


@pytest.mark.parametrize("loc", [[0, 1], [-1, 0, 0], [1, 0, 0], [0.3, -2, 1, 4]])
def test_the_gradient_of_a_draw_in_the_mean_agrees_with_finite_differences(loc):
    def draw(loc):
        torch.manual_seed(0)
        return vt.VonMisesFisher(loc, 3).rsample((4,))

    assert gradcheck(draw, leaf(loc))


def exact_angle_derivative(angle, kappa, dim):
    """−(∂F/∂κ) / (∂F/∂θ), where F is the angle's distribution function."""

    def density(t):
        return mp.exp(kappa * (mp.cos(t) - mp.cos(angle))) * (mp.sin(t) / mp.sin(angle)) ** (dim - 2)

    with mp.workdps(30):
        ratio = mp.besseli(dim / 2, kappa) / mp.besseli(dim / 2 - 1, kappa) if kappa else 0
        return float(-mp.quad(lambda t: (mp.cos(t) - ratio) * density(t), mp.linspace(0, angle, 20)))


@pytest.mark.parametrize(("dim", "kappa"), [(2, 0), (2, 12), (3, 1e6), (5, 2), (30, 20), (768, 1000), (4096, 10)])
def test_the_gradient_of_each_angle_agrees_with_quadrature(dim, kappa):
    cosines = vl.VonMisesFisher(np.eye(1, dim), kappa).sample(2000, 0)[0, :, 0]
    angles = np.quantile(np.arccos(cosines), [0, 0.4, 0.7, 1])
    found = angle_derivative(torch.tensor(angles), torch.full((4,), kappa, dtype=torch.float64), dim)
    assert_allclose(found, [exact_angle_derivative(angle, kappa, dim) for angle in angles], rtol=1e-8)


@pytest.mark.parametrize("dim", [2, 768])
@pytest.mark.parametrize("value", [0, 1e-30, 1e10])
def test_gradients_are_finite_at_extreme_concentrations(dim, value):
    loc = torch.ones(dim, requires_grad=True)
    kappa = torch.tensor(float(value), requires_grad=True)
    p = vt.VonMisesFisher(loc, kappa)
    loss = p.log_prob(p.rsample((50,))).sum() + p.entropy() + p.mean[0] + kl_divergence(p, vt.VonMisesFisher(loc, 0))
    loss.backward()
    assert torch.cat([loss[None], kappa.grad[None], loc.grad]).isfinite().all()


@pytest.mark.parametrize(("dim", "value"), [(2, 1), (3, 3), (30, 20)])
def test_the_second_derivative_of_draws_in_kappa_is_unbiased(dim, value):
    torch.manual_seed(0)
    kappa = leaf([value] * 20_000)
    cosines = vt.VonMisesFisher(torch.eye(1, dim, dtype=torch.float64), kappa).rsample()[:, 0]
    (first,) = torch.autograd.grad(cosines.sum(), kappa, create_graph=True)
    (second,) = torch.autograd.grad(first.sum(), kappa)
    expected = float(mp.diff(lambda k: mp.besseli(dim / 2, k) / mp.besseli(dim / 2 - 1, k), value, 2))
    assert abs(second.mean() - expected) < 4 * second.std() / 20_000**0.5 < 0.1 * abs(expected)


def test_torch_func_gives_the_same_gradient_of_a_draw():
    def first_coordinate(kappa):
        torch.manual_seed(0)
        return vt.VonMisesFisher(torch.ones(3, dtype=torch.float64), kappa).rsample()[0]

    kappa = leaf(3)
    assert torch.func.grad(first_coordinate)(kappa) == torch.autograd.grad(first_coordinate(kappa), kappa)[0]


@pytest.mark.parametrize(
    ("loc_shape", "kappa_shape", "batch"),
    [
        ((3,), (), ()),
        ((4, 3), (), (4,)),
        ((4, 3), (2, 1), (2, 4)),
        ((0, 3), (), (0,)),
        ((4, 3), (4, 1), (4,)),
        ((2, 4, 3), (2, 4, 1), (2, 4)),
        ((2, 4, 3), (2, 1, 1), (2, 4)),
        ((4, 1, 3), (4, 1), (4, 1)),
    ],
)
@pytest.mark.parametrize("sample_shape", [(), (5,), (0, 2)])
def test_shapes_broadcast_and_expand(loc_shape, kappa_shape, batch, sample_shape):
    p = vt.VonMisesFisher(torch.randn(loc_shape, requires_grad=True), torch.ones(kappa_shape))
    for each, shape in ((p, batch), (p.expand((6, *batch)), (6, *batch))):
        assert (each.batch_shape, each.event_shape) == (shape, (3,))
        assert each.mean.shape == each.mode.shape == (*shape, 3)
        assert each.entropy().shape == kl_divergence(each, p).shape == vt.wl_distance(p, each).shape == shape
        assert each.rsample(sample_shape).shape == (*sample_shape, *shape, 3)
        assert each.log_prob(each.sample(sample_shape)).shape == (*sample_shape, *shape)
        assert each.rsample().requires_grad
        assert not each.sample().requires_grad


def test_a_linear_layers_concentrations_belong_to_their_own_means():
    torch.manual_seed(0)
    loc = torch.eye(3)[:2]
    X = vt.VonMisesFisher(loc, torch.tensor([5.0, 200.0])).sample((2000,))
    log_kappa = torch.zeros(2, 1, requires_grad=True)
    optimizer = torch.optim.Rprop([log_kappa], lr=0.5)
    for _ in range(40):
        optimizer.zero_grad()
        (-vt.VonMisesFisher(loc, log_kappa.exp()).log_prob(X).mean()).backward()
        optimizer.step()
    assert_allclose(log_kappa.detach().exp(), [[5], [200]], rtol=0.07)


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_vmap_gives_what_a_batch_gives_and_still_validates(function):
    def of_parameters(loc, kappa):
        return function(vt.VonMisesFisher(loc, kappa), vt.VonMisesFisher(torch.ones(3), 9))

    loc = torch.eye(3)
    kappa = torch.tensor([0.5, 7, 300])
    assert_allclose(torch.vmap(of_parameters)(loc, kappa), of_parameters(loc, kappa), rtol=1e-6)
    with pytest.raises(ValueError, match="not negative"):
        torch.vmap(of_parameters)(loc, kappa - 1)


def test_it_works_inside_torchs_own_distributions():
    components = vt.VonMisesFisher(torch.eye(3), torch.tensor([5.0, 20.0, 1.0]))
    mixture = MixtureSameFamily(Categorical(torch.tensor([0.5, 0.3, 0.2])), pickle.loads(pickle.dumps(components)))
    X = mixture.sample((10,))
    twin = vl.Mixture(vl.VonMisesFisher(np.eye(3), [5, 20, 1]), [0.5, 0.3, 0.2])
    assert_allclose(mixture.log_prob(X), twin.logpdf(X), atol=1e-5)
    assert Independent(components, 1).entropy() == components.entropy().sum()


def test_a_number_takes_the_precision_of_the_mean_and_integers_become_floats():
    assert vt.VonMisesFisher(leaf([1, 0]), 0.1).concentration.item() == 0.1
    assert vt.VonMisesFisher(torch.tensor([1, 0]), torch.tensor(3)).sample().dtype == torch.float32
    p = vt.VonMisesFisher(torch.ones(2), 3)
    assert p.log_prob(torch.tensor([0, 1])) == p.log_prob(torch.tensor([0.0, 1.0]))


def test_without_validation_nan_is_passed_on_and_vectors_are_scaled():
    p = vt.VonMisesFisher(torch.ones(2), torch.tensor([1, torch.nan]), validate_args=False).expand((2,))
    assert p.sample().isnan().tolist() == [[False, False], [True, True]]
    assert p.log_prob(torch.tensor([5.0, 0.0]))[0] == p.log_prob(torch.tensor([1.0, 0.0]))[0]


P = vt.VonMisesFisher(torch.eye(3), 5)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: vt.VonMisesFisher(torch.ones(4, 1), 1), ValueError, "2 or more coordinates"),
        (lambda: vt.VonMisesFisher(torch.zeros(3), 1), ValueError, "all zeros"),
        (lambda: vt.VonMisesFisher(torch.tensor([1, torch.nan]), 1), ValueError, "not finite"),
        (lambda: vt.VonMisesFisher(torch.ones(3), -1), ValueError, "not negative"),
        (lambda: vt.VonMisesFisher(torch.ones(3), torch.inf), ValueError, "finite"),
        (lambda: vt.VonMisesFisher(torch.ones(3).half(), 1), ValueError, "not torch.float16"),
        (lambda: vt.VonMisesFisher(torch.eye(3), torch.ones(2)), ValueError, r"\(3,\) and \(2,\) do not broadcast"),
        (lambda: P.log_prob(torch.ones(3)), ValueError, "UnitVector"),
        (lambda: P.log_prob(torch.eye(2)), ValueError, "event_shape"),
        (lambda: kl_divergence(P, vt.VonMisesFisher(torch.ones(2), 1)), ValueError, "have 3 and 2"),
        (lambda: vt.wl_distance(P, vt.VonMisesFisher(torch.ones(2, 3), 1)), ValueError, "do not broadcast"),
        (lambda: vt.wl_distance(P, vt.VonMisesFisher(torch.ones(3), 0)), ValueError, "κ > 0"),
        (lambda: vt.wl_distance(P, P, squared="no"), ValueError, "True or False"),
        (lambda: vt.wl_distance(P, vl.VonMisesFisher(np.eye(3), 5)), TypeError, "q must be a vmflearn.torch"),
        (lambda: vl.pairwise_distances(P), TypeError, "vmflearn.torch.wl_distance"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()

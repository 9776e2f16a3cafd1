"""A forward and backward pass of `vmflearn.torch.VonMisesFisher`, beside torch's `Normal` of the same shape."""

from functools import partial

import torch
from measuring import race
from torch.distributions import Normal

from vmflearn.torch import VonMisesFisher

SHAPES = [(256, 768), (1, 768), (256, 3), (20_000, 3)]
PASSES = 100


def passes(family, loc, spread):
    for _ in range(PASSES):
        distribution = family(loc, spread)
        loss = distribution.log_prob(distribution.rsample()).sum() + distribution.entropy().sum()
        torch.autograd.grad(loss, [loc, spread])


def gradients(rounds):
    for batch, dim in SHAPES:
        print(f" {batch} distributions in dimension {dim}")
        loc = torch.randn(batch, dim, requires_grad=True)
        # As in vMF, one spread serves all coordinates.
        scale = torch.ones(batch, 1, requires_grad=True)
        kappa = torch.full((batch,), float(dim), requires_grad=True)
        race(partial(passes, Normal, loc, scale), partial(passes, VonMisesFisher, loc, kappa), rounds)

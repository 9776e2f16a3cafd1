"""Distributions on the circle, by angle."""

import numpy as np
from numpy.typing import ArrayLike

from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.validation import Floats


def points_at(angles: ArrayLike) -> Floats:
    return np.column_stack([np.cos(angles), np.sin(angles)])


def angles_of(points: Floats) -> Floats:
    return np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi)


def von_mises(angles: ArrayLike, concentrations: ArrayLike) -> VonMisesFisher:
    return VonMisesFisher(points_at(angles), concentrations)


def grid(size: int) -> Floats:
    return np.linspace(0, 2 * np.pi, size, endpoint=False)

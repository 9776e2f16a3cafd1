import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import vmflearn as vl

ROOT = Path(__file__).resolve().parents[1]

seeds = st.integers(0, 10**6)
dims = st.sampled_from([2, 3, 10, 128, 768, 4096])


def outside_file(name):
    """Third-party data, which the project does not carry: from VMFLEARN_TEST_DATA or inputs/."""
    path = Path(os.environ.get("VMFLEARN_TEST_DATA", ROOT / "inputs")) / name
    if not path.exists():
        pytest.skip(f"{name} is third-party data; put it in inputs/ or set VMFLEARN_TEST_DATA")
    return path


def random_batch(seed, size, dim, low=0.5, high=500):
    rng = np.random.default_rng(seed)
    return vl.VonMisesFisher(rng.normal(size=(size, dim)), np.exp(rng.uniform(np.log(low), np.log(high), size)))


def on_circle(angles, concentrations=1.0):
    angles = np.atleast_1d(angles)
    return vl.VonMisesFisher(np.column_stack([np.cos(angles), np.sin(angles)]), concentrations)


def clustered(dim=8, size=300, kappa=60, clusters=3, seed=0):
    return vl.Mixture(vl.VonMisesFisher(np.eye(dim)[:clusters], kappa)).sample_with_labels(size, seed)

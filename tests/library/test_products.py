"""A tall product is the same in pieces, and is cut only where that pays."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from threadpoolctl import threadpool_limits

from vmflearn._numerics import products


@pytest.mark.parametrize("convert", [np.asarray, np.asfortranarray, sparse.csr_array])
@pytest.mark.parametrize("rows", [0, 10, 11, 30, 47])
@pytest.mark.parametrize("columns", [0, 1, 5, 20])
def test_pieces_give_the_whole_product(monkeypatch, convert, rows, columns):
    monkeypatch.setattr(products, "SMALL_PRODUCT", 300)  # ten rows with five columns
    monkeypatch.setattr(products, "_small_is_faster", lambda: True)
    rng = np.random.default_rng(0)
    left, right = rng.integers(-9, 9, (rows, 6)), rng.integers(-9, 9, (6, columns))
    found = products.tall_product(convert(left.astype(np.float32)), right.astype(np.float32))
    assert_array_equal(found, (left @ right).astype(np.float32), strict=True)


@pytest.mark.parametrize(
    ("libraries", "cut"),
    [
        ([{"architecture": "SkylakeX", "num_threads": 1}] * 2, True),
        ([{"architecture": "SkylakeX", "num_threads": 8}], False),
        ([{"architecture": "Haswell", "num_threads": 1}], False),
        ([{"architecture": "SkylakeX", "num_threads": 1}, {"internal_api": "mkl", "num_threads": 1}], False),
        ([], False),  # Apple's Accelerate is not listed.
    ],
)
def test_only_openblas_on_one_thread_with_avx512_gets_pieces(monkeypatch, libraries, cut):
    monkeypatch.setattr(products, "_blas", lambda: SimpleNamespace(info=lambda: libraries))
    assert products._small_is_faster() is cut


def test_threads_that_are_added_later_are_used():
    with threadpool_limits(1):
        products._small_is_faster()
    with threadpool_limits(2):
        assert not products._small_is_faster()

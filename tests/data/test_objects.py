"""DataFrames, Arrow and polars go by the rules of a file."""

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
from numpy.testing import assert_array_equal

from vmflearn.data.objects import read_objects_or_vectors as read
from vmflearn.data.vectors import read_vectors
from vmflearn.errors import UserError

X = np.random.default_rng(0).normal(size=(40, 16)).astype(np.float32)
TEXTS = [f"Parcel {number} came late, and the box was damp." for number in range(40)]


@pytest.mark.parametrize("name", ["id", "Unnamed: 0", "ticket_id"])
@pytest.mark.parametrize("columns", [range(16), [f"x{number}" for number in range(16)], list("abcdefghijklmnop")])
def test_an_id_is_no_dimension(name, columns):
    frame = pd.DataFrame(X, columns=columns)
    frame.insert(0, name, np.arange(1000, 1040))
    with pytest.warns(UserWarning, match=f"left out: '{name}'"):
        assert_array_equal(read(frame).bags.vectors, X)


@pytest.mark.parametrize(
    "given",
    [
        pd.Series(list(X)),
        pd.DataFrame({"id": range(40), "embedding": list(X)}),
        polars.Series(X),
        polars.Series(X.tolist()),
        polars.DataFrame(X),
        polars.DataFrame({"id": range(40), "embedding": X}),
        pyarrow.array(X.tolist()),
        pyarrow.chunked_array([X[:9].tolist(), X[9:].tolist()]),
        pyarrow.table({"id": range(40), "embedding": X.tolist()}),
    ],
    ids=lambda given: f"{type(given).__module__}.{type(given).__name__}",
)
def test_vectors_in_any_table_or_column(given):
    assert_array_equal(read(given).bags.vectors, X)


@pytest.mark.parametrize("library", [pd.Series, polars.Series, pyarrow.array])
def test_a_column_of_texts(library):
    assert read(library(TEXTS)).texts == TEXTS


@pytest.mark.parametrize("library", [pd.DataFrame, polars.DataFrame, pyarrow.table])
def test_a_table_gives_its_text_column_or_names_the_choices(library):
    assert read(library({"id": range(40), "review": TEXTS})).texts == TEXTS
    with pytest.raises(UserError, match="Pass one column of it: 'question', 'answer'"):
        read(library({"question": TEXTS, "answer": TEXTS[::-1]}))


@pytest.mark.parametrize("as_stored", [lambda bits: bits, lambda bits: (bits.astype(int) - 128).astype(np.int8)])
def test_packed_bits_are_not_coordinates(tmp_path, as_stored):
    packed = as_stored(np.packbits(np.random.default_rng(0).normal(size=(40, 128)) > 0, axis=1))
    np.save(tmp_path / "v.npy", packed)
    for attempt in (lambda: read(packed), lambda: read_vectors(tmp_path / "v.npy", {})):
        with pytest.raises(UserError, match=r"packed bits.*np\.unpackbits"):
            attempt()


def test_rounded_coordinates_and_pixels_are_read():
    from sklearn.datasets import load_digits

    for matrix in (np.rint(X * 30).astype(np.int8), (load_digits().data * 15).astype(np.uint8)):
        assert_array_equal(read(matrix).bags.vectors, matrix)

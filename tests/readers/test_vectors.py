import numpy as np
import pandas as pd
import pytest

from vmflearn.errors import UserError
from vmflearn.readers.vectors import read_documents_as_vectors, read_vectors


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"vectors": np.eye(2), "format_version": 99}, "newer vmflearn"),
        ({"vectors": np.eye(2), "labels": np.array(["a", "b"], dtype=object)}, "never unpickled"),
        ({"X": np.eye(2)}, "no array called 'vectors', only: X"),
        ({"vectors": np.ones((3, 1))}, r"\(cos, sin\)"),
        ({"vectors": [[1, 0], [0, 0], [np.nan, 1]]}, "row 1, 2 of 'vectors'"),
        ({"vectors": np.eye(3), "sizes": [1, 1]}, "adds up to 2"),
        ({"vectors": np.eye(3), "sizes": [3, 0]}, "at least 1"),
        ({"vectors": np.eye(3), "sizes": [2, 1], "labels": [1, 2, 3]}, "2 items"),
        ({"vectors": np.eye(2), "labels": [1, np.nan]}, "row 1 of 'labels'"),
    ],
)
def test_bad_vectors_are_refused(tmp_path, arrays, message):
    np.savez(tmp_path / "v.npz", **arrays)
    with pytest.raises(UserError, match=message):
        read_vectors(tmp_path / "v.npz")


VECTORS = np.random.default_rng(0).normal(size=(6, 20))


@pytest.mark.parametrize("show", [str, repr, np.ndarray.tolist, list, lambda row: ";".join(map(str, row))])
def test_a_column_of_vectors_however_it_was_printed(tmp_path, show):
    table = pd.DataFrame({"v": list(map(show, VECTORS)), "kind": [*"abab", "", "b"], "file": [*"uvwxyz"]})
    table.to_csv(tmp_path / "t.csv", index=False)
    found = read_vectors(tmp_path / "t.csv")
    np.testing.assert_allclose(found.vectors, np.delete(VECTORS, 4, axis=0), atol=1e-6)
    assert (found.labels, found.names) == ([*"ababb"], [*"uvwxz"])
    assert "Skipped 1" in found.notes[0]
    assert len(read_vectors(tmp_path / "t.csv", use_labels=False).vectors) == 6


def test_parquets_lists_are_vectors(tmp_path):
    pd.DataFrame({"embedding": list(VECTORS.astype(np.float32))}).to_parquet(tmp_path / "t.parquet")
    found = read_vectors(tmp_path / "t.parquet")
    np.testing.assert_array_equal(found.vectors, VECTORS.astype(np.float32))
    assert (found.labels, found.names_or_rows[0]) == (None, "row 1")


@pytest.mark.parametrize(
    ("cell", "message"),
    [("[1, 2, 3]", "3 numbers, but row 2 has 2"), ("[1 ... 2]", "cut short"), ("[0, 0]", "zero"), ("no", "no list")],
)
def test_a_bad_cell_is_named(tmp_path, cell, message):
    pd.DataFrame({"id": [*"abc"], "v": ["[1, 2]", "[3, 4]", cell]}).to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(UserError, match=f"row 4, .*{message}"):
        read_vectors(tmp_path / "t.csv")


def test_documents_may_all_have_one_sentence_if_sizes_says_so(tmp_path):
    np.savez(tmp_path / "v.npz", vectors=VECTORS, sizes=[1] * 6, names=[*"uvwxyz"])
    assert read_documents_as_vectors(tmp_path / "v.npz").names == [*"uvwxyz"]
    np.savez(tmp_path / "v.npz", vectors=VECTORS)
    with pytest.raises(UserError, match="needs 'sizes'"):
        read_documents_as_vectors(tmp_path / "v.npz")

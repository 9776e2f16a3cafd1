import io

import numpy as np
import pandas as pd
import pytest
from helpers import zipped

from vmflearn.data.files import DataSource, read_bags, read_single_vectors
from vmflearn.data.vectors import read_vectors
from vmflearn.errors import UserError


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"vectors": np.eye(2), "format_version": 99}, "newer vmflearn"),
        ({"vectors": np.eye(2), "labels": np.array(["a", "b"], dtype=object)}, "never unpickled"),
        ({"X": np.eye(2), "Y": np.eye(3)}, r"no array called 'vectors', only: X \(2, 2\), Y .* np.savez"),
        ({"vectors": np.ones((4, 3, 2))}, r"X.mean\(axis=1\)"),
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
        read_vectors(tmp_path / "v.npz", {})


VECTORS = np.random.default_rng(0).normal(size=(6, 20))


@pytest.mark.parametrize("show", [str, repr, np.ndarray.tolist, list, lambda row: ";".join(map(str, row))])
def test_a_column_of_vectors_however_it_was_printed(tmp_path, show):
    table = pd.DataFrame({"v": list(map(show, VECTORS)), "kind": [*"abab", "", "b"], "file": [*"uvwxyz"]})
    table.to_csv(tmp_path / "t.csv", index=False)
    items = read_vectors(tmp_path / "t.csv", {})
    np.testing.assert_allclose(items.bags.vectors, np.delete(VECTORS, 4, axis=0), atol=1e-6)
    assert (items.labels.tolist(), items.names.tolist()) == ([*"ababb"], [*"uvwxz"])
    assert "Skipped 1" in items.notes[0]
    assert len(read_vectors(tmp_path / "t.csv", {"use_labels": False}).bags.vectors) == 6


def test_parquets_lists_are_vectors(tmp_path):
    pd.DataFrame({"embedding": list(VECTORS.astype(np.float32))}).to_parquet(tmp_path / "t.parquet")
    items = read_vectors(tmp_path / "t.parquet", {})
    np.testing.assert_array_equal(items.bags.vectors, VECTORS.astype(np.float32))
    assert (items.labels.tolist(), items.names.tolist(), items.rows[0]) == ([""] * 6, [""] * 6, 1)


@pytest.mark.parametrize(
    ("cell", "message"),
    [("[1, 2, 3]", "3 numbers, but row 2 has 2"), ("[1 ... 2]", "cut short"), ("[0, 0]", "zero"), ("no", "no list")],
)
def test_a_bad_cell_is_named(tmp_path, cell, message):
    pd.DataFrame({"id": [*"abc"], "v": ["[1, 2]", "[3, 4]", cell]}).to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(UserError, match=f"row 4, .*{message}"):
        read_vectors(tmp_path / "t.csv", {})


def test_documents_may_all_have_one_sentence_if_sizes_says_so(tmp_path):
    np.savez(tmp_path / "v.npz", vectors=VECTORS, sizes=[1] * 6, names=[*"uvwxyz"])
    assert read_bags(DataSource.of(tmp_path / "v.npz")).names.tolist() == [*"uvwxyz"]
    np.savez(tmp_path / "v.npz", vectors=VECTORS)
    with pytest.raises(UserError, match="needs 'sizes'"):
        read_bags(DataSource.of(tmp_path / "v.npz"))


@pytest.mark.parametrize("key", ["arr_0", "embeddings"])
@pytest.mark.parametrize("shape", [(6, 20), (6, 20, 1, 1), (6, 1, 20)])
def test_the_only_matrix_is_the_vectors_whatever_its_name_and_its_axes_of_one(tmp_path, key, shape):
    np.savez(tmp_path / "v.npz", **{key: VECTORS.reshape(shape)}, labels=np.ones((6, 1)), ids=np.arange(6))
    np.save(tmp_path / "v.npy", VECTORS.reshape(shape))
    for name in ("v.npz", "v.npy"):
        np.testing.assert_allclose(read_vectors(tmp_path / name, {}).bags.vectors, VECTORS, atol=1e-6)


@pytest.mark.parametrize(("name", "way"), [("v.pt", "torch.load"), ("v.PKL", "read_pickle"), ("v.joblib", "joblib")])
def test_a_pickle_is_not_opened_and_the_way_to_convert_it_is_given(tmp_path, name, way):
    (tmp_path / name).write_bytes(b"PK\x03\x04")
    with pytest.raises(UserError, match=rf"is a pickle.*np.save.*{way}"):
        read_vectors(tmp_path / name, {})


@pytest.mark.parametrize("prefix", ["", "dim_", "V"])
@pytest.mark.parametrize("index", [False, True])
def test_a_column_for_each_dimension(tmp_path, prefix, index):
    table = pd.DataFrame(VECTORS).add_prefix(prefix).assign(id=[*"uvwxyz"], label=[0, 1] * 3)
    table.to_csv(tmp_path / "t.csv", index=index)
    items = read_vectors(tmp_path / "t.csv", {})
    np.testing.assert_allclose(items.bags.vectors, VECTORS, atol=1e-6)
    assert (items.labels.tolist(), items.names.tolist()) == ([*"010101"], [*"uvwxyz"])


def test_without_a_header_no_row_is_lost_and_no_label_becomes_a_dimension(tmp_path):
    pd.DataFrame(VECTORS).assign(label=[0, 1] * 3).to_csv(tmp_path / "t.csv", index=False, header=False)
    with pytest.raises(UserError, match="--no-header"):
        read_vectors(tmp_path / "t.csv", {})
    items = read_vectors(tmp_path / "t.csv", {"header": False})
    np.testing.assert_allclose(items.bags.vectors, VECTORS, atol=1e-6)
    assert items.labels.tolist() == [*"010101"]


def test_a_document_is_clustered_as_its_mean_direction(tmp_path):
    np.savez(tmp_path / "v.npz", vectors=[[3, 0], [0, 1], [0, -2]], sizes=[2, 1])
    items = read_single_vectors(DataSource.of(tmp_path / "v.npz"), {})
    np.testing.assert_allclose(items.bags.vectors, [[0.5**0.5] * 2, [0, -1]], atol=1e-7)
    assert items.rows.tolist() == [1, 2]


@pytest.mark.parametrize("content", ["x10,x2,x1\n3,(2.5),1\n6,5,4\n", "x1;x2;x10\n1;−2,5;3\n4;5;6\n"])
def test_numbered_columns_are_read_by_number_and_with_decimal_commas(tmp_path, content):
    (tmp_path / "v.csv").write_text(content)
    assert read_vectors(tmp_path / "v.csv", {}).bags.vectors.tolist() == [[1, -2.5, 3], [4, 5, 6]]


def test_a_numbered_column_without_numbers_is_not_dropped(tmp_path):
    (tmp_path / "v.csv").write_text("x1,x2,x3\n1.5,2.5,(3.5)x\n4.5,5.5,(6.5)x\n")
    with pytest.raises(UserError, match="row 2, has no list of numbers"):
        read_vectors(tmp_path / "v.csv", {})


@pytest.mark.parametrize("name", ["a.npy", "a.npz"])
def test_the_start_of_a_huge_array_is_called_damaged_and_not_too_large_for_memory(tmp_path, name):
    start = io.BytesIO()
    np.lib.format.write_array_header_1_0(start, {"descr": "<f8", "fortran_order": False, "shape": (10**12, 768)})
    content = start.getvalue() + bytes(100)
    (tmp_path / name).write_bytes(content if name == "a.npy" else zipped({"vectors.npy": content}))
    with pytest.raises(UserError, match=r"is damaged.*cut short"):
        read_vectors(tmp_path / name, {})


def test_an_npz_that_lacks_its_middle_is_called_damaged(tmp_path):
    np.savez(path := tmp_path / "a.npz", vectors=np.eye(30))
    path.write_bytes(path.read_bytes()[:200] + path.read_bytes()[5000:])
    with pytest.raises(UserError, match="is damaged"):
        read_vectors(path, {})

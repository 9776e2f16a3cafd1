import errno
import os

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import vmflearn as vl
from vmflearn.errors import UserError
from vmflearn.readers.vectors import read_vectors
from vmflearn.storage import formats
from vmflearn.storage.files import checksums
from vmflearn.storage.tables import read_result, write_table


def test_files_of_format_1_still_open():
    m = vl.load_mixture(ROOT / "tests/formats/1/mixture.npz")
    assert m.components.means.tolist() == [[0.6, 0.8], [0, -1]]
    assert (m.components.concentrations.tolist(), m.weights.tolist()) == ([2, 30], [0.25, 0.75])
    found = read_vectors(ROOT / "tests/formats/1/vectors.npz")
    assert (found.vectors.tolist(), found.sizes.tolist(), found.labels) == (
        [[1, 0], [0, 1], [1, 1]],
        [2, 1],
        ["a", "é"],
    )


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


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-30], lambda b: b[:3000] + b"x" + b[3001:]])
def test_damage_is_noticed(tmp_path, damage):
    formats.save(path := tmp_path / "a.npz", values=np.zeros(1000))
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(formats.DamagedFileError):
        formats.load(path)


def test_an_edit_is_seen_even_if_size_and_time_are_put_back(tmp_path):
    (path := tmp_path / "a").write_text("one")
    before, status = checksums(path, tmp_path / "memo"), path.stat()
    while path.stat().st_ctime_ns == status.st_ctime_ns:
        path.write_text("two")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert checksums(path, tmp_path / "memo") != before


def test_labels_stay_text_in_csv_and_latex(tmp_path):
    labels = ["=1+1", "@x", "-1", "-x", "'quoted", "NA", "007", r"\input{a}_%&$#^~"]
    write_table(tmp_path / "t.csv", pd.DataFrame({"label": labels, "value": -0.5}))
    assert read_result(tmp_path / "t.csv")["label"].tolist() == labels
    assert (tmp_path / "t.csv").read_text().splitlines()[1:5] == ["'=1+1,-0.5", "'@x,-0.5", "-1,-0.5", "'-x,-0.5"]
    escaped = r"\textbackslash{}input\{a\}\_\%\&\$\#\textasciicircum{}\textasciitilde{} & -0.5 \\"
    assert escaped in (tmp_path / "t.tex").read_text()


def as_on_windows(descriptor):
    os.write(descriptor, b"")  # raises EBADF unless the file is open for writing


def as_on_a_shared_folder(_):
    raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize("fsync", [as_on_windows, as_on_a_shared_folder])
def test_saving_works_whatever_fsync_demands(tmp_path, monkeypatch, fsync):
    monkeypatch.setattr(os, "fsync", fsync)
    vl.save_mixture(vl.load_mixture(ROOT / "tests/formats/1/mixture.npz"), tmp_path / "copy.npz")
    assert vl.load_mixture(tmp_path / "copy.npz").weights.tolist() == [0.25, 0.75]

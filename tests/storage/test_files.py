import errno
import os

import pytest
from helpers import ROOT

import vmflearn as vl
from vmflearn.storage.files import checksums


def test_an_edit_is_seen_even_if_size_and_time_are_put_back(tmp_path):
    path = tmp_path / "a"
    path.write_text("one")
    before = checksums(path, tmp_path / "memo")
    status = path.stat()

    while path.stat().st_ctime_ns == status.st_ctime_ns:
        path.write_text("two")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert checksums(path, tmp_path / "memo") != before


def as_on_windows(descriptor):
    os.write(descriptor, b"")  # raises EBADF unless the file is open for writing


def as_on_a_shared_folder(_):
    raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize("fsync", [as_on_windows, as_on_a_shared_folder])
def test_saving_works_whatever_fsync_demands(tmp_path, monkeypatch, fsync):
    monkeypatch.setattr(os, "fsync", fsync)
    vl.save_mixture(vl.load_mixture(ROOT / "tests/formats/1/mixture.npz"), tmp_path / "copy.npz")
    assert vl.load_mixture(tmp_path / "copy.npz").weights.tolist() == [0.25, 0.75]

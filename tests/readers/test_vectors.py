import numpy as np
import pytest

from vmflearn.errors import UserError
from vmflearn.readers.vectors import read_vectors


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

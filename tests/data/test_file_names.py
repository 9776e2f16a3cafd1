from pathlib import PurePosixPath

import pytest

from vmflearn.data.label_tables import FileNames

NAMES = ["test/1.jpg", "test/2.jpg", "train/1.jpg", "train/3.jpg"]


@pytest.mark.parametrize(
    ("cells", "files"),
    [
        (["/content/data/train/1.jpg", "C:\\Users\\a\\Test\\1.JPG"], ["train/1.jpg", "test/1.jpg"]),
        (["https://example.org/renamed/3.jpg"] * 2, ["train/3.jpg"] * 2),
        (["/data/upload/7/0a1b2c3d-2.jpg"], ["test/2.jpg"]),
        (["/elsewhere/1.jpg"], [None]),
        (["/content/train/2.jpg"], [None]),
        (["/a/3.jpg", "/b/3.jpg"], [None, None]),
        (["3.jpg", "other/3.jpg"], ["train/3.jpg", None]),
        (["2026/1/2", ""], [None, None]),
    ],
)
def test_the_end_of_a_path_names_a_file_only_if_it_leaves_no_doubt(cells, files):
    assert FileNames(NAMES, PurePosixPath()).named_by(cells) == files

import numpy as np
import pytest
from helpers import ROOT

import vmflearn as vl
from vmflearn.readers.vectors import read_vectors
from vmflearn.storage import formats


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


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-30], lambda b: b[:3000] + b"x" + b[3001:]])
def test_damage_is_noticed(tmp_path, damage):
    formats.save(path := tmp_path / "a.npz", values=np.zeros(1000))
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(formats.DamagedFileError):
        formats.load(path)

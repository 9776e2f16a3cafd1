import numpy as np
import pytest
from helpers import minilm_folder

from vmflearn.configuration import with_defaults
from vmflearn.embedding.embedder import Embedder, Workload
from vmflearn.embedding.models import MINILM, Model
from vmflearn.embedding.sentences import windows_of
from vmflearn.settings import validate
from vmflearn.sources import Sources


@pytest.mark.parametrize("text", ["one two three " * 100, "語" * 1001, "ab"])
@pytest.mark.parametrize("count", [2, 7])
def test_windows_lose_nothing_and_cut_no_word(text, count):
    windows = windows_of(text, count)
    assert ("".join(windows), len(windows)) == (text, min(count, len(text)))
    assert " " not in text or all(window.endswith(" ") for window in windows)
    assert max(map(len, windows)) <= 1.2 * min(map(len, windows))


def test_the_cut_and_the_whole_vector_of_a_long_sentence_are_kept_apart(tmp_path):
    workload = Workload.of_sentences([["A short one.", "word " * 300 + "The roses wilt. " * 60]], "en")
    cutting, whole = (
        Embedder(Model("MiniLM", str(minilm_folder())), str(tmp_path), windows=flag) for flag in (False, True)
    )
    with pytest.warns(UserWarning, match="cut at the model's length limit: 1"):
        first = cutting.embed(workload).vectors
    assert whole.unknown("sentences", workload.keys) == workload.keys[1:]

    bags = whole.embed(workload)
    assert bags.model["truncated"] == 0
    assert np.array_equal(bags.vectors[0], first[0])
    assert not np.allclose(bags.vectors[1], first[1], atol=0.01)
    with pytest.warns(UserWarning, match="cut at"):
        assert np.array_equal(cutting.embed(workload).vectors, first)


@pytest.mark.parametrize("own_data", [False, True])
def test_only_the_papers_run_cuts(own_data):
    text = {"data": "scipy-docstrings", "model": MINILM}
    settings = validate(with_defaults({"experiments": ["text"], "own_data": own_data, "text": text}))
    assert Sources(settings).embedder("text").windows == own_data

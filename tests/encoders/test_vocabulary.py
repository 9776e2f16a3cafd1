import pytest
from helpers import minilm_folder

from vmflearn.encoders.vocabulary import knows_only_english
from vmflearn.storage import formats
from vmflearn.tasks.inputs import sentences


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("although whether throughout house", True),
        ("although whether throughout भारत 北京 Москва", False),
        ("obwohl während haus", False),
    ],
)
def test_a_vocabulary_tells_an_english_model(tmp_path, words, expected):
    (tmp_path / "vocab.txt").write_text(words.replace(" ", "\n"), encoding="utf-8")
    assert knows_only_english(tmp_path) == expected


@pytest.mark.parametrize(
    ("text", "language", "sign"),
    [("भारत एक देश है।", "en", "Latin script"), ("Das ist gut.", "de", "'de'"), ("It is α-helical.", "en", None)],
)
def test_an_english_model_on_another_language_draws_a_warning(tmp_path, monkeypatch, recwarn, text, language, sign):
    monkeypatch.setattr(sentences.Embedding, "check", lambda *_: "")
    formats.save(tmp_path / "documents.npz", {"texts": [text]}, rows=[1], positions=[0])
    sentences.split_sentences(tmp_path / "documents.npz", tmp_path / "listing.npz", language)
    encoder = {"model": {"name": "MiniLM", "folder": minilm_folder(), "sha256": {}}, "prompt": None}
    sentences.check_sentence_model(tmp_path / "listing.npz", [], None, encoder, {"cache": tmp_path}, True)
    warned = [str(each.message) for each in recwarn if "only English" in str(each.message)]
    assert [sign in line for line in warned] == [True] * bool(sign)

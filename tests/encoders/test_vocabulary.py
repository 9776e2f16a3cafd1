import pytest
from helpers import minilm_folder

from vmflearn.encoders.embedder import Placement
from vmflearn.encoders.models import Model
from vmflearn.encoders.vocabulary import knows_only_english
from vmflearn.encoders.workload import EncoderSettings
from vmflearn.readers.scripts import why_not_english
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
    monkeypatch.setattr(sentences, "check_model", lambda *_: "")
    documents = {"labels": [""], "groups": [0], "rows": [1], "names": [""], "positions": [0]}
    formats.save(tmp_path / "documents.npz", {"texts": [text]}, **documents)
    sentences.split_sentences(tmp_path / "documents.npz", tmp_path / "listing.npz", language)
    encoder = EncoderSettings(Model("MiniLM", minilm_folder()))
    sentences.check_sentence_model(tmp_path / "listing.npz", [], None, encoder, Placement(tmp_path), True)
    warned = [str(each.message) for each in recwarn if "only English" in str(each.message)]
    assert [sign in line for line in warned] == [True] * bool(sign)


@pytest.mark.parametrize(
    ("form", "language"),
    [
        ("Der Zug nach Hause hatte heute {} Minuten Verspätung.", "de"),
        ("Le train du soir avait encore {} minutes de retard.", "fr"),
        ("El tren de la tarde llegó con {} minutos de retraso.", "es"),
        ("The train home was {} minutes late again today.", None),
        ("numpy ValueError in np.linalg.svd line {}", None),
        ("Hotel Central {}", None),
    ],
)
def test_another_language_in_the_latin_script_is_noticed(form, language):
    texts = [form.format(number) for number in range(12)] + ["Thank you for all your help with this."] * 3
    sign = why_not_english(texts, "en")
    assert sign == (language and f"The texts seem to be in another language (--language {language})")

import pytest
from helpers import minilm_folder

from vmflearn.embedding.embedder import Embedder, Workload
from vmflearn.embedding.languages import usual_language
from vmflearn.embedding.models import MINILM, MULTILINGUAL, Model, knows_only_english, model_that_suits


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
    [("भारत एक देश है।", "en", "100% of the texts"), ("Das ist gut.", "de", "'de'"), ("It is α-helical.", "en", None)],
)
def test_an_english_model_on_another_language_draws_a_warning(tmp_path, recwarn, text, language, sign):
    embedder = Embedder(Model("MiniLM", str(minilm_folder())), str(tmp_path))
    embedder.warn_of_language(Workload.of_sentences([[text]], language))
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
    assert usual_language(texts) == (language or "en")
    assert model_that_suits(texts, None) == (MULTILINGUAL if language else MINILM)


@pytest.mark.parametrize(("n_german", "model"), [(0, MINILM), (2, MINILM), (10, MULTILINGUAL)])
def test_more_than_a_few_texts_in_another_language_need_the_multilingual_model(n_german, model):
    texts = [f"The train home was {number} minutes late again today." for number in range(100)]
    texts += [f"Der Zug nach Hause hatte heute {number} Minuten Verspätung." for number in range(n_german)]
    assert (usual_language(texts), model_that_suits(texts, "en")) == ("en", model)

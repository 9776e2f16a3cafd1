"""The recipe versions are honest: today's encoders give the vectors that are stored under them."""

import json
import shutil
from functools import partial

import known_items
import numpy as np
import pytest
from helpers import ROOT, minilm_folder

from vmflearn.data import pixels
from vmflearn.embedding import store
from vmflearn.embedding.hardware import Hardware
from vmflearn.embedding.images import ImageEncoder
from vmflearn.embedding.models import Model
from vmflearn.embedding.sentences import SentenceEncoder
from vmflearn.storage.files import digest

EXACT = Hardware("float32")
RELEASED = ROOT / "tests/formats/1/cache"  # as release 0.1.0 wrote it
MODELS = json.loads((RELEASED / "models.json").read_text())
SENTENCES = {digest(sentence)[:32]: sentence for sentence in known_items.SENTENCES}


@pytest.fixture
def cache(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "cache")


def assert_as_stored(cache, kind, items, encoder):
    stored = store.open_store(cache, kind, MODELS[kind], "float32").find(list(items))
    assert set(stored) == set(items), "a new recipe needs its known vectors in tests/formats/"
    vectors, truncated = encoder.encode(list(items.values()))
    advice = f"The recipe has changed. Undo that, or raise RECIPES[{kind!r}]."
    np.testing.assert_allclose(vectors, [stored[key][0] for key in items], atol=2e-5, rtol=0, err_msg=advice)
    assert truncated.tolist() == [stored[key][1] for key in items]


def test_sentences_follow_their_recipe(cache):
    assert_as_stored(cache, "sentences", SENTENCES, SentenceEncoder(minilm_folder(), EXACT))


def test_vectors_of_the_packaged_minilm_serve_the_hubs(cache):
    files = Model("MiniLM", minilm_folder()).checksums(cache)
    without_list = {name: checksum for name, checksum in files.items() if name != "data_config.json"}
    for each, found in ((files, 4), (without_list, 4), (files | {"config.json": "edited"}, 0)):
        assert len(store.open_store(cache, "sentences", each, "float32").find(list(SENTENCES))) == found


def test_images_follow_their_recipe(cache, tmp_path):
    items = {name: partial(pixels.decode, content) for name, content in known_items.images().items()}
    del items["transparent"]  # It is now laid on a background, and remembered under another key.
    assert_as_stored(cache, "images", items, ImageEncoder(known_items.write_vit(tmp_path / "vit"), EXACT))


def test_another_recipe_model_precision_or_prompt_finds_nothing(cache, monkeypatch):
    def found(model=MODELS["sentences"], precision="float32", prompt=None):
        return len(store.open_store(cache, "sentences", model, precision, prompt=prompt).find(list(SENTENCES)))

    assert (found(), found(model=MODELS["images"]), found(precision="bfloat16"), found(prompt="")) == (4, 0, 0, 0)
    monkeypatch.setitem(store.RECIPES, "sentences", 2)
    assert found() == 0


def test_a_new_way_to_round_gives_only_int8_a_new_store(tmp_path, monkeypatch):
    def folders():
        return [store.open_store(tmp_path, "images", {}, precision).folder for precision in ("auto", "int8")]

    before = folders()
    monkeypatch.setattr(store, "INT8_RECIPE", store.INT8_RECIPE + 1)
    assert [old == new for old, new in zip(before, folders(), strict=True)] == [True, False]


def test_the_name_of_a_new_store_is_fixed(tmp_path):
    assert store.open_store(tmp_path, "sentences", {"model.safetensors": "0"}, "auto").folder.name == "124030412d8b3ea8"


@pytest.mark.parametrize(
    ("settings", "found"), [({}, 5), ({"resample": 2}, 5), ({"resample": 3}, 0), ({"resample": 0}, 0)]
)
def test_bilinear_vectors_do_not_serve_a_model_that_resamples_otherwise(cache, settings, found):
    (cache / "preprocessor_config.json").write_text(json.dumps(settings))
    opened = store.open_store(cache, "images", MODELS["images"], "float32", resample=store.own_resampling(cache))
    assert len(opened.find(list(known_items.images()))) == found

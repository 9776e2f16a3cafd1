"""`vl.embed` and `vl.embed_sentences`, against the stock libraries. test_dag.py has them beside a run."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import image_bytes, made_up_images, minilm_folder, write_random_vit
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import vmflearn as vl
from vmflearn.data import objects
from vmflearn.embedding import embedder
from vmflearn.embedding.models import MINILM

SENTENCES = ["The bus was late.", "My train was delayed.", "Add two eggs."]
TEXTS = [f"{SENTENCES[0]} {SENTENCES[1]}", SENTENCES[2], f"<p>{SENTENCES[2]}<br />{SENTENCES[0]}</p>"]
SCRIPT = f"""
import numpy as np
import vmflearn as vl

print("started")
np.save("X.npy", vl.embed({TEXTS!r}, model={MINILM!r}, precision="float32"))
vl.embed_sentences({TEXTS!r}, model={MINILM!r}, precision="float32")
"""


def unit(X):
    return X / np.linalg.norm(X, axis=-1, keepdims=True)


@pytest.fixture(scope="module")
def script(tmp_path_factory):
    """A script without a `__main__` guard has embedded the TEXTS."""
    minilm_folder()
    folder = tmp_path_factory.mktemp("script")
    (folder / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    done.folder = folder
    return done


@pytest.fixture(scope="module")
def stock():
    from sentence_transformers import SentenceTransformer

    return SentenceTransformer(str(minilm_folder()), device="cpu").encode(
        [*SENTENCES, TEXTS[0], "Add two eggs. The bus was late."]
    )


@pytest.fixture
def no_model(monkeypatch):
    monkeypatch.setattr(embedder, "until_one_works", lambda *_, **__: pytest.fail("something was embedded"))


def test_a_script_runs_once_and_shows_its_progress(script):
    assert script.stdout == "started\n"
    assert "3/3" in script.stderr


def test_a_text_is_embedded_whole(script, stock):
    X = np.load(script.folder / "X.npy")
    assert X.dtype == np.float32
    assert_allclose(X, unit(stock[[3, 2, 4]]), atol=1e-5)


@pytest.mark.usefixtures("no_model")
def test_known_sentences_come_from_the_store_and_a_series_is_read_by_position(script, stock, capsys):
    column = pd.Series(TEXTS, index=[7, 0, 7])
    bags = vl.embed_sentences(column, MINILM, precision="float32", cache_dir=script.folder / ".cache")
    for bag, rows in zip(bags, ([0, 1], [2], [2, 0]), strict=True):
        assert_allclose(bag, stock[rows], atol=1e-5)
    assert capsys.readouterr() == ("", "")


def test_paths_and_pil_images_get_the_models_own_vectors(tmp_path, monkeypatch):
    import torch
    from transformers import ViTImageProcessorPil, ViTModel

    monkeypatch.chdir(tmp_path)
    for name, (content, _) in zip(("a.png", "b.PNG"), made_up_images(2), strict=True):
        Path(name).write_bytes(content)
    edited = Image.open("a.png")
    edited.paste((255, 0, 0), (0, 0, 4, 4))
    items = ["a.png", Path("b.PNG"), Image.open("b.PNG"), edited, Image.new("L", (5, 9), 80)]
    X = vl.embed(items, write_random_vit(tmp_path / "vit"), precision="float32", progress=False)

    images = [Image.open("a.png"), Image.open("b.PNG"), *(image.convert("RGB") for image in items[2:])]
    with torch.no_grad():
        inputs = ViTImageProcessorPil.from_pretrained("vit")(images, return_tensors="pt")
        expected = ViTModel.from_pretrained("vit", add_pooling_layer=False)(**inputs).last_hidden_state[:, 0]
    assert_allclose(X, unit(expected.numpy()), atol=1e-5)
    (stored,) = tmp_path.glob(".cache/vectors/*/*.npz")
    assert len(np.load(stored)["keys"]) == 4, "an image as its file has it counts as that file, but not once edited"


def test_a_pil_image_is_turned_upright_as_its_file_would_be():
    exif = Image.Exif()
    exif[0x0112] = 6  # It was taken on its side.
    image = Image.new("RGB", (4, 2))
    image.info["exif"] = exif.tobytes()
    (open_image,) = objects.read_objects([image]).images.openers()
    assert (open_image().size, image.size) == ((2, 4), (4, 2))


@pytest.mark.usefixtures("no_model")
@pytest.mark.parametrize("function", [vl.embed, vl.embed_sentences])
@pytest.mark.parametrize(
    ("items", "error", "message"),
    [
        (["a", None, "b", np.nan], ValueError, "from 0: item 1, 3. "),
        (pd.Series(["a", None], index=[5, 0]), ValueError, "item 1. "),
        (pd.Series(["a", pd.NA], dtype="string"), ValueError, "item 1. "),
        (["a", "", " \u00a0\n"], ValueError, "item 1, 2. "),
        (["a", "<br />"], ValueError, "item 1. "),
        (["a", 3], TypeError, "Item 1 is of type int"),
        (["a", ["b"]], TypeError, "Item 1 is of type list"),
        (["a", Image.new("RGB", (2, 2))], TypeError, "Item 1 is of type Image"),
        (["a", "b" * (10**6 + 1)], ValueError, "Item 1 has 1,000,001 characters"),
        ([], ValueError, "nothing to embed"),
        ("a text", TypeError, r"pass \[item\]"),
        ({"a", "b"}, TypeError, "not set"),
        (pd.DataFrame({"ask": ["Is it late?"], "reply": ["It is late."]}), ValueError, "one column"),
    ],
)
def test_what_is_no_text_is_refused_with_its_position(function, items, error, message):
    with pytest.raises(error, match=message):
        function(items)


@pytest.mark.usefixtures("no_model")
@pytest.mark.parametrize(
    ("items", "options", "message"),
    [
        (["a.png", "gone.png"], {}, r"Item 1, gone.png, cannot be read as an image \(No such file.*kind='texts'"),
        (["a.png", Path("broken.png")], {}, r"Item 1, broken.png, .* \(not an image\)\.$"),
        (["notes.txt", "a.png"], {}, "Item 1 is the image a.png, but other items are no images"),
        (["a.png"], {"prompt": "query: "}, "A prompt is for texts"),
        (["a"], {"kind": "text"}, "kind"),
        (["a"], {"device": "gpu"}, "device: 'gpu' should be"),
        (["a"], {"precision": "half"}, "precision: 'half' should be"),
        (["a"], {"model": "minilm"}, "minilm is neither a folder nor a hub id"),
        (["a"], {"model": "no/where"}, "Cannot download no/where.*set model to the local copy"),
    ],
)
def test_a_wrong_file_or_option_is_named(items, options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.png").write_bytes(image_bytes(Image.new("RGB", (2, 2))))
    Path("broken.png").write_bytes(b"no image")
    with pytest.raises(ValueError, match=message):
        vl.embed(items, **options)


def test_texts_that_mention_an_image_stay_texts():
    assert objects.kind_of(["Please see photo.png", "x" * 5000 + ".png", "\0.png", "Thanks"]) == "texts"


@pytest.mark.parametrize("function", [vl.embed, vl.embed_sentences])
def test_without_the_extra_it_says_what_to_install(function, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(ImportError, match=r"needs torch.*pip install '\.\[topics\]'"):
        function(["a"])


@pytest.mark.usefixtures("no_model")
def test_the_same_call_gives_the_same_vectors_and_leaves_the_environment_alone(script, monkeypatch):
    monkeypatch.chdir(script.folder)
    monkeypatch.delenv("HF_HUB_OFFLINE")
    before = dict(os.environ)
    assert_array_equal(vl.embed(iter(TEXTS), MINILM, precision="float32"), np.load("X.npy"))
    assert os.environ == before

"""Models unlike the paper's: each gives what its own library gives, or is refused."""

import json
import shutil

import numpy as np
import pytest
import torch
from helpers import minilm_folder, write_random_vit
from numpy.testing import assert_allclose
from PIL import Image
from safetensors.torch import load_file, save_file
from sentence_transformers import SentenceTransformer
from sentence_transformers.sentence_transformer.modules import StaticEmbedding
from tokenizers import Tokenizer
from transformers import AutoTokenizer, T5Config, T5EncoderModel, ViTImageProcessorPil, ViTModel

from vmflearn.embedding.hardware import Hardware
from vmflearn.embedding.images import ImageEncoder
from vmflearn.embedding.sentences import SentenceEncoder
from vmflearn.errors import UserError

EXACT = Hardware("float32")
SENTENCES = ["The violin was out of tune.", "Soup.", "word " * 253]


@pytest.fixture
def minilm(tmp_path):
    return shutil.copytree(minilm_folder(), tmp_path / "model")


def amend(file, **changes):
    file.write_text(json.dumps(json.loads(file.read_text()) | changes))


def drop_weights(folder, part):
    file = folder / "model.safetensors"
    save_file({name: weight.clone() for name, weight in load_file(file).items() if part not in name}, file)


def test_missing_weights_are_named(minilm):
    drop_weights(minilm, "layer.5.output.LayerNorm")
    with pytest.raises(UserError, match=r"lacks 2 weights, such as encoder.layer.5.output.LayerNorm.bias. Fetch"):
        SentenceEncoder(minilm, EXACT)
    amend(minilm / "config.json", auto_map={"AutoModel": "modeling_own.OwnModel"})
    with pytest.raises(UserError, match="needs code of its own"):
        SentenceEncoder(minilm, EXACT)


def test_missing_weights_are_found_in_a_subfolder_too(minilm):
    drop_weights(minilm, "position_embeddings")
    modules = json.loads((minilm / "modules.json").read_text())
    modules[0]["path"] = "0_Transformer"
    files = [file for file in minilm.iterdir() if file.is_file() and file.name != "config_sentence_transformers.json"]
    (minilm / "0_Transformer").mkdir()
    for file in files:
        file.rename(minilm / "0_Transformer" / file.name)
    (minilm / "modules.json").write_text(json.dumps(modules))
    with pytest.raises(UserError, match="position_embeddings"):
        SentenceEncoder(minilm, EXACT)


def test_an_unused_pooler_may_be_missing(minilm):
    expected = SentenceTransformer(str(minilm), device="cpu").encode(SENTENCES)
    drop_weights(minilm, "pooler")
    assert_allclose(SentenceEncoder(minilm, EXACT).encode(SENTENCES)[0], expected, atol=1e-5)


@pytest.mark.parametrize("also", [[], ["tokenizer_config.json", "special_tokens_map.json"]])
def test_a_missing_vocabulary_is_named(minilm, also):
    for name in ("tokenizer.json", "vocab.txt", *also):
        (minilm / name).unlink(missing_ok=True)
    with pytest.raises(UserError, match=r"vocabulary .*tokenizer\.json"):
        SentenceEncoder(minilm, EXACT)


def test_a_prompt_goes_before_each_sentence_and_counts_toward_the_limit(minilm):
    stock = SentenceTransformer(str(minilm), device="cpu")
    amend(minilm / "config_sentence_transformers.json", prompts={"own": "topic "}, default_prompt_name="own")
    for given, used, is_cut in [("query: ", "query: ", True), (None, "topic ", False), ("", "", False)]:
        vectors, truncated = SentenceEncoder(minilm, EXACT, given).encode(SENTENCES)
        assert_allclose(vectors, stock.encode([used + sentence for sentence in SENTENCES]), atol=1e-5)
        assert truncated.tolist() == [False, False, is_cut]


@pytest.mark.parametrize("saved_as", [np.float32, np.float16])
def test_a_static_model_gives_the_mean_of_its_word_vectors(tmp_path, saved_as):
    tokenizer = Tokenizer.from_file(str(minilm_folder() / "tokenizer.json"))
    tokenizer.enable_truncation(100)
    table = np.random.default_rng(0).normal(size=(tokenizer.get_vocab_size(), 8)).astype(saved_as)
    SentenceTransformer(modules=[StaticEmbedding(tokenizer, table)], device="cpu").save(str(tmp_path))
    vectors, truncated = SentenceEncoder(tmp_path, EXACT).encode(SENTENCES)
    tokens = [tokenizer.encode(sentence, add_special_tokens=False).ids for sentence in SENTENCES]
    assert_allclose(vectors, [table[ids].mean(axis=0, dtype=float) for ids in tokens], atol=1e-5)
    assert truncated.tolist() == [False, False, True]


CROP = {"do_center_crop": True, "crop_size": {"height": 224, "width": 224}}


@pytest.mark.parametrize(
    "settings",
    [
        {"resample": 3},
        {"resample": 0},
        {"size": {"height": 256, "width": 256}, **CROP},
        {"size": {"shortest_edge": 256}, "resample": 3, **CROP},
        {"size": {"shortest_edge": 224}},
    ],
    ids=str,
)
def test_images_are_prepared_as_the_models_processor_says(tmp_path, settings):
    amend(write_random_vit(tmp_path) / "preprocessor_config.json", **settings)
    rng, encoder = np.random.default_rng(0), ImageEncoder(tmp_path, EXACT)
    images = [
        Image.fromarray(rng.integers(0, 256, (*shape, 3), np.uint8)) for shape in [(32, 32), (50, 77), (401, 300)]
    ]
    pixels = ViTImageProcessorPil.from_pretrained(tmp_path)(images, return_tensors="pt", **CROP)
    with torch.no_grad():
        expected = ViTModel.from_pretrained(tmp_path)(**pixels).last_hidden_state[:, 0]
    assert_allclose(encoder.encode([image.copy for image in images])[0], expected, atol=1e-5)


def test_a_tokenizer_without_a_length_limit(tmp_path):
    tokenizer = AutoTokenizer.from_pretrained(minilm_folder(), model_max_length=int(1e30))
    tokenizer.save_pretrained(tmp_path)
    T5EncoderModel(T5Config(d_model=16, d_ff=16, num_layers=1, num_heads=1)).save_pretrained(tmp_path)
    vectors, truncated = SentenceEncoder(tmp_path, EXACT).encode(SENTENCES)
    assert_allclose(vectors, SentenceTransformer(str(tmp_path)).encode(SENTENCES), atol=1e-5)
    assert not truncated.any()

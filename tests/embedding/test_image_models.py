"""Small random image models of several kinds, against the stock library; and those that must be refused."""

import json

import loopback_hub
import numpy as np
import pytest
import torch
import transformers as tr
from helpers import run_module
from numpy.testing import assert_allclose
from PIL import Image

from vmflearn.embedding.hardware import Hardware
from vmflearn.embedding.images import ImageEncoder
from vmflearn.errors import UserError

RNG = np.random.default_rng(0)
IMAGES = [Image.fromarray(RNG.integers(0, 256, (*shape, 3), np.uint8)) for shape in [(32, 32), (50, 77), (301, 200)]]
LAYERS = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 24}
VISION = LAYERS | {"image_size": 224, "patch_size": 32}
BOTH = {"vision_config": VISION, "text_config": LAYERS}
RESNET = {"embedding_size": 4, "hidden_sizes": [8, 12], "depths": [1, 1]}


def through_both_halves(model, inputs):
    return model(input_ids=torch.ones((1, 2), dtype=int), **inputs).image_embeds


# The model's class, its settings, its processor, and its usual output.
MODELS = {
    "clip": ("CLIPModel", BOTH | {"projection_dim": 8}, tr.CLIPImageProcessorPil(), through_both_halves),
    "siglip": ("SiglipModel", BOTH, tr.SiglipImageProcessorPil(), through_both_halves),
    "half of clip": (
        "CLIPVisionModelWithProjection",
        VISION | {"projection_dim": 8},
        tr.CLIPImageProcessorPil(),
        lambda model, inputs: model(**inputs).image_embeds,
    ),
    "classifier without a pooler": (
        "DeiTForImageClassification",
        VISION,
        tr.DeiTImageProcessorPil(),
        lambda model, inputs: model.deit(**inputs).last_hidden_state[:, 0],
    ),
    "masked autoencoder": (
        "ViTMAEModel",
        VISION | {"mask_ratio": 0.0},
        tr.ViTImageProcessorPil(),
        lambda model, inputs: model(**inputs).last_hidden_state[:, 0],
    ),
    "images of several shapes": (
        "ResNetModel",
        RESNET,
        tr.BitImageProcessorPil(do_center_crop=False),
        lambda model, inputs: model(**inputs).pooler_output.flatten(1),
    ),
}


def save(folder, name, settings, processor):
    torch.manual_seed(0)
    kind = getattr(tr, name)
    model = kind(kind.config_class(**settings)).eval()
    model.save_pretrained(folder)
    processor.save_pretrained(folder)
    return model


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@pytest.mark.parametrize("kind", MODELS)
def test_the_vectors_are_the_models_usual_output(tmp_path, kind):
    name, settings, processor, output = MODELS[kind]
    model = save(tmp_path, name, settings, processor)
    if "mask_ratio" in settings:  # as a published checkpoint has it
        file = tmp_path / "config.json"
        file.write_text(json.dumps(json.loads(file.read_text()) | {"mask_ratio": 0.75}))
    with torch.no_grad():
        expected = np.vstack([output(model, processor(image, return_tensors="pt")) for image in IMAGES])
    found = ImageEncoder(tmp_path, Hardware("float32")).encode([image.copy for image in IMAGES])[0]
    assert_allclose(unit(found), unit(expected), atol=1e-5)
    assert abs(unit(found)[0] - unit(found)[1]).max() > 1e-4, "the images must matter"


def test_int8_is_refused_where_it_would_change_nothing(tmp_path):
    save(tmp_path, *MODELS["images of several shapes"][:3])
    with pytest.raises(UserError, match="a resnet has none"):
        ImageEncoder(tmp_path, Hardware("int8"))


@pytest.mark.parametrize(
    ("config", "kind", "reason"),
    [
        ({"model_type": "bert"}, "images", "a bert model gives no vector for an image alone"),
        ({"model_type": "detr"}, "images", "detr"),
        ({"model_type": "llava"}, "images", "a llava model gives no vector"),
        ({"model_type": "own", "auto_map": {"AutoModel": "own.Model"}}, "images", "needs code of its own"),
        ({"architecture": "resnet18", "pretrained_cfg": {}}, "images", "needs the timm library"),
        ({"model_type": "dinov2"}, "sentences", "cannot embed texts"),
    ],
)
def test_what_cannot_work_is_refused_before_its_weights_are_fetched(tmp_path, config, kind, reason):
    tr.ViTImageProcessorPil().save_pretrained(folder := tmp_path / "model")
    (folder / "config.json").write_text(json.dumps(config))
    (folder / "model.safetensors").write_text("weights")
    request = {"repository": "a/b", "revision": "main", "setting": "model", "model_kind": kind}
    job = {
        "input": [],
        "output": [],
        "step": "embedding/models.py:download_from_hub",
        "arguments": {"manifest": "copy/m", "download": request},
    }
    with loopback_hub.serve({"a/b": folder}, tmp_path / "home") as hub:
        status, output = run_module(
            ["vmflearn.pipeline.job", "download_from_hub", "log", json.dumps(job)], tmp_path, hub.env
        )
    assert (status, reason in output) == (1, True), output
    assert any(path.endswith("/config.json") for path in hub.requests)
    assert not any("safetensors" in path for path in hub.requests)


@pytest.mark.skipif(tr.utils.is_torchvision_available(), reason="torchvision is installed")
def test_a_processor_that_needs_torchvision_says_how_to_get_it(tmp_path):
    tr.DINOv3ViTConfig().save_pretrained(tmp_path)
    (tmp_path / "preprocessor_config.json").write_text('{"image_processor_type": "DINOv3ViTImageProcessorFast"}')
    with pytest.raises(UserError, match=r"needs torchvision\. Run `pip install torchvision torch==2"):
        ImageEncoder(tmp_path, Hardware("float32"))

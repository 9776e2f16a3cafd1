"""Made-up data and random models, with the sizes and the hub layout of the paper's."""

import json
import shutil

import numpy as np
import pandas as pd
import torch
from helpers import image_bytes, minilm_folder, write_image_parquet, write_random_vit
from PIL import Image
from transformers import MPNetConfig, MPNetModel

TRAINING_ABSTRACTS, TRAINING_IMAGES = 11_550, 50_000


def shuffled_labels(pin, rng):
    return rng.permutation(np.repeat([int(label) for label in pin["label_names"]], pin["class_counts"]))


def write_abstracts(folder, pin):
    """Random words, as many and as varied as the abstracts', of which a few hint at the class."""
    rng, lines = np.random.default_rng(0), (minilm_folder() / "vocab.txt").read_text(encoding="utf-8").split("\n")
    words = np.array([word for word in lines if word.isascii() and word.isalpha() and len(word) > 3])
    zipf = np.cumsum(1 / np.arange(2, len(words) + 2))
    hints = rng.integers(100, 3000, (5, 40))

    def sentence(topic):
        rows = np.searchsorted(zipf, rng.uniform(0, zipf[-1], 3 + int(rng.gamma(4, 6))))
        rows = np.where(rng.random(len(rows)) < 0.03, rng.choice(hints[topic], len(rows)), rows)
        return " ".join(words[rows]).capitalize() + "."

    def abstract(label):
        topic = label - 1 if rng.random() < 0.6 else rng.integers(5)  # The real labels are noisy too.
        return " ".join(sentence(topic) for _ in range(max(2, round(rng.normal(8.59, 3.26)))))

    labels = shuffled_labels(pin, rng)
    table = pd.DataFrame({"condition_label": labels, "medical_abstract": [abstract(label) for label in labels]})
    for name, part in zip(pin["files"], (table[:TRAINING_ABSTRACTS], table[TRAINING_ABSTRACTS:]), strict=True):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        part.to_parquet(folder / name, index=False)


def write_images(folder, pin):
    """32 × 32 PNG files: each class's pattern of blocks, under other blocks and noise."""
    rng = np.random.default_rng(0)
    patterns = rng.normal(0, 20, (10, 8, 8, 3))

    def image(label):
        blocks = (patterns[label] + rng.normal(0, 30, (8, 8, 3))).repeat(4, axis=0).repeat(4, axis=1)
        return image_bytes(Image.fromarray(rng.normal(128 + blocks, 8).clip(0, 255).astype(np.uint8)))

    rows = [(image(label), int(label)) for label in shuffled_labels(pin, rng)]
    for name, part in zip(pin["files"], (rows[:TRAINING_IMAGES], rows[TRAINING_IMAGES:]), strict=True):
        write_image_parquet(folder / name, part)


def write_sentence_model(folder, layers):
    """mpnet's architecture, behind MiniLM's tokenizer."""
    shutil.copytree(minilm_folder(), folder, dirs_exist_ok=True)
    torch.manual_seed(0)
    MPNetModel(MPNetConfig(num_hidden_layers=layers, max_position_embeddings=514)).save_pretrained(folder)
    changes = {
        "1_Pooling/config.json": {"word_embedding_dimension": 768},
        "sentence_bert_config.json": {"max_seq_length": 384},
    }
    for name, change in changes.items():
        (folder / name).write_text(json.dumps(json.loads((folder / name).read_text()) | change))


def write_image_model(folder, layers):
    write_random_vit(folder, num_hidden_layers=layers)

"""Models of the paper's shapes with random weights, and inputs for them. They need no network."""

import numpy as np
import torch
import transformers
from PIL import Image
from tokenizers import Tokenizer, models, pre_tokenizers

WORDS = [f"word{number}" for number in range(1000)]


def write_mpnet(folder, layers=12):
    vocabulary = {word: number for number, word in enumerate(["<s>", "<pad>", "<unk>", *WORDS])}
    tokenizer = Tokenizer(models.WordLevel(vocabulary, unk_token="<unk>"))
    tokenizer.pre_tokenizer = pre_tokenizers.Whitespace()
    transformers.PreTrainedTokenizerFast(
        tokenizer_object=tokenizer,
        pad_token="<pad>",
        unk_token="<unk>",
        model_max_length=384,
        model_input_names=["input_ids", "attention_mask"],
    ).save_pretrained(folder)

    torch.manual_seed(0)
    config = transformers.MPNetConfig(num_hidden_layers=layers, vocab_size=len(vocabulary), max_position_embeddings=514)
    transformers.MPNetModel(config).save_pretrained(folder)
    return folder


def write_vit(folder, layers=12):
    torch.manual_seed(0)
    config = transformers.ViTConfig(num_hidden_layers=layers)
    transformers.ViTModel(config, add_pooling_layer=False).save_pretrained(folder)
    transformers.ViTImageProcessorPil().save_pretrained(folder)
    return folder


def made_up_sentences(count):
    """They have 5 to 60 words, about as the sentences of abstracts do."""
    rng = np.random.default_rng(0)
    return [" ".join(rng.choice(WORDS, rng.integers(5, 61))) for _ in range(count)]


def made_up_openers(count):
    """Each opens an image of CIFAR's size."""
    pixels = np.random.default_rng(0).integers(0, 256, (count, 32, 32, 3), np.uint8)
    return [Image.fromarray(image).copy for image in pixels]

"""Texts and images to vectors. The encoders are imported on first use, since the library alone does not need them."""

import importlib.util
from collections.abc import Iterable
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn._numerics.validation import check_choice, unit_rows

# What the encoders and the clusters import from the pipeline extra.
NEEDED_MODULES = (
    *("torch", "transformers", "sentence_transformers", "huggingface_hub", "tokenizers", "sentencex", "regex"),
    *("PIL", "pillow_heif", "pandas", "filelock", "jsonschema", "tqdm", "yaml"),
    *("Stemmer", "matplotlib"),
)


def embed(
    items: Iterable[Any],
    model: str | PathLike[str] | None = None,
    *,
    kind: str = "auto",
    language: str = "en",
    prompt: str | None = None,
    keep_markup: bool = False,
    device: str = "auto",
    precision: str = "auto",
    cache_dir: str | PathLike[str] = ".cache",
    progress: bool = True,
) -> NDArray[np.float32]:
    """Compute one unit vector for each text or image.

    A text's vector is the mean direction of its sentences, as for clustering. Vectors are remembered in the
    same store as a run's, so neither embeds what the other has. This needs the `pipeline` extra.

    Parameters
    ----------
    items : iterable of str, paths or PIL images
        Texts, or images. A pandas Series is read by position.
    model : str or path, optional
        A Hugging Face id or a folder. The default is the paper's model for that kind of item.
    kind : {"auto", "texts", "images"}, default "auto"
        With "auto", strings are paths of images if they all end like one, as in ".jpg", and else texts.
    language : str, default "en"
        The ISO 639 code by which texts are split into sentences.
    prompt : str, optional
        Put before every sentence, such as "query: " for an e5 model. The default is the model's own.
    keep_markup : bool, default False
        Leave HTML such as ``<br />`` in the texts. Otherwise it is read as line breaks and plain text.
    device : {"auto", "cpu", "cuda", "mps"}, default "auto"
        Where the model runs. A GPU is used only if it gives the vectors that the CPU gives.
    precision : {"auto", "float32", "bfloat16", "float16", "int8"}, default "auto"
        With "auto", a half precision is used where it is faster and agrees with float32.
    cache_dir : str or path, default ".cache"
        Where models and vectors are kept.
    progress : bool, default True
        Show a progress bar while there is something new to embed.

    Returns
    -------
    array of shape (n_items, d)
        The vectors, in the order of the items.

    See Also
    --------
    embed_sentences : Keeps the vector of each sentence.

    Examples
    --------
    >>> texts = ["The bus was late.", "My train was delayed.", "Add two eggs."]
    >>> X = vl.embed(texts, model="sentence-transformers/all-MiniLM-L6-v2")
    >>> X.shape
    (3, 384)
    >>> bool(X[0] @ X[1] > X[0] @ X[2])
    True
    """
    require_pipeline("embed")
    from vmflearn.encoders import in_memory
    from vmflearn.readers import objects
    from vmflearn.readers.vectors import mean_directions

    check_choice(kind, "kind", ("auto", "texts", "images"))
    options = in_memory.Options(model, language, prompt, keep_markup, device, precision, cache_dir, progress)
    items = objects.as_list(items)
    if kind == "auto":
        kind = objects.kind_of(items)

    if kind == "images":
        return unit_rows(in_memory.embed_pictures(items, options).vectors, keep_float32=True)
    bags = in_memory.embed_texts(items, options)
    return mean_directions(bags.vectors, bags.sizes)


def embed_sentences(
    texts: Iterable[str],
    model: str | PathLike[str] | None = None,
    *,
    language: str = "en",
    prompt: str | None = None,
    keep_markup: bool = False,
    device: str = "auto",
    precision: str = "auto",
    cache_dir: str | PathLike[str] = ".cache",
    progress: bool = True,
) -> list[NDArray[np.float32]]:
    """Split each text into sentences, and compute a unit vector for each sentence.

    Vectors are remembered in the same store as a run's, so neither embeds what the other has. This needs the
    `pipeline` extra.

    Parameters
    ----------
    texts : iterable of str
        The texts. A pandas Series is read by position.
    model : str or path, optional
        The Hugging Face id or the folder of a sentence-transformers model. The default is the paper's.
    language, prompt, keep_markup, device, precision, cache_dir, progress : optional
        As for `embed`.

    Returns
    -------
    list of arrays of shape (n_sentences, d)
        One bag for each text, as `BagNeighborsClassifier` takes them.

    See Also
    --------
    embed : Gives one vector for each text.

    Examples
    --------
    >>> texts = ["The bus was late. My train was delayed.", "Add two eggs."]
    >>> bags = vl.embed_sentences(texts, model="sentence-transformers/all-MiniLM-L6-v2")
    >>> [bag.shape for bag in bags]
    [(2, 384), (1, 384)]
    """
    require_pipeline("embed_sentences")
    from vmflearn.encoders import in_memory
    from vmflearn.readers import objects

    options = in_memory.Options(model, language, prompt, keep_markup, device, precision, cache_dir, progress)
    bags = in_memory.embed_texts(objects.as_list(texts), options)
    return [unit_rows(bag, keep_float32=True) for bag in bags.as_list()]


def require_pipeline(function: str) -> None:
    for module in NEEDED_MODULES:
        if importlib.util.find_spec(module) is None:
            raise ModuleNotFoundError(
                f"vmflearn.{function} needs {module}. In a clone of vmflearn: pip install '.[pipeline]'", name=module
            )

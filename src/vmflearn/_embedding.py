"""Texts and images to vectors. The encoders are imported on first use, since the library alone does not need them."""

import importlib.util
from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from vmflearn._numerics.validation import check_choice, check_flag, unit_rows

if TYPE_CHECKING:
    from vmflearn.data.items import Bags

# What the encoders and the clusters import from the topics extra.
NEEDED_MODULES = (
    *("torch", "transformers", "sentence_transformers", "huggingface_hub", "tokenizers", "sentencex", "regex"),
    *("PIL", "pillow_heif", "pandas", "pyarrow", "filelock", "pydantic", "tqdm", "yaml", "Stemmer", "matplotlib"),
    *("chardet", "duckdb", "dateutil"),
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

    A text is embedded whole. If it is longer than the model takes, its vector is the mean of its windows. Vectors
    are remembered in the same store as a run's, so neither embeds what the other has. This needs the `topics` extra.

    Parameters
    ----------
    items : iterable of str, paths or PIL images
        Texts, or images. A pandas Series is read by position.
    model : str or path, optional
        A Hugging Face id or a folder. The default is the paper's model for that kind of item, which refuses texts
        that are not English. It never depends on the items, so that the vectors of two calls can be compared.
    kind : {"auto", "texts", "images"}, default "auto"
        With "auto", strings are paths of images if they all end like one, as in ".jpg", and else texts.
    language : str, default "en"
        The ISO 639 code of the texts.
    prompt : str, optional
        Put before every text, such as "query: " for an e5 model. The default is the model's own.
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
    require_topics("embed")
    from vmflearn.data.items import mean_directions

    check_choice(kind, "kind", ("auto", "texts", "images"))
    bags = _embed(items, kind, keep_markup, progress, False, model, language, prompt, device, precision, cache_dir)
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
    `topics` extra.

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
    require_topics("embed_sentences")
    bags = _embed(texts, "texts", keep_markup, progress, True, model, language, prompt, device, precision, cache_dir)
    return [unit_rows(bag, keep_float32=True) for bag in bags.as_list()]


def _embed(
    given: Any,
    kind: str,
    keep_markup: bool,
    progress: bool,
    by_sentence: bool,
    model: Any,
    language: str,
    *options: Any,
) -> "Bags":
    from vmflearn.data.objects import read_objects
    from vmflearn.embedding.languages import why_not_english
    from vmflearn.embedding.models import MULTILINGUAL
    from vmflearn.embedding.preparation import embed_items, embedder_for, sentences_of, whole

    check_flag(keep_markup, "keep_markup")
    check_flag(progress, "progress")
    items = read_objects(given, kind, keep_markup)
    embedder = embedder_for(items, model, language, *options)
    if model is None and items.texts and (sign := why_not_english(items.texts, language)):
        raise ValueError(f"{sign}, but the default model knows only English. Name a model, such as {MULTILINGUAL!r}.")
    split_texts = sentences_of(items, language) if by_sentence else whole(items.texts or [])
    return embed_items(items, split_texts, embedder, language, progress)


def require_topics(function: str) -> None:
    for module in NEEDED_MODULES:
        if importlib.util.find_spec(module) is None:
            raise ModuleNotFoundError(
                f"vmflearn.{function} needs {module}. In a clone of vmflearn: pip install '.[topics]'", name=module
            )

"""The demo's texts and images, which come with SciPy and scikit-learn."""

import importlib
import inspect
import re
from dataclasses import replace

import numpy as np

from vmflearn.data.items import Bags, Items
from vmflearn.data.splitting import split_sentences
from vmflearn.storage.formats import ModelRecord

SUBPACKAGES = ("stats", "signal", "linalg", "special", "ndimage")
PROSE_SECTIONS = ("", "Notes")
FEWEST_SENTENCES = 3


def scipy_docstrings() -> Items:
    """The prose of each public function's docstring, labelled by its subpackage."""
    texts = []
    labels = []
    for subpackage in SUBPACKAGES:
        module = importlib.import_module(f"scipy.{subpackage}")
        for name in sorted(set(module.__all__)):
            member = getattr(module, name)
            text = _prose(inspect.getdoc(member) or "") if callable(member) else ""
            if len(split_sentences(text)) >= FEWEST_SENTENCES:
                texts.append(text)
                labels.append(subpackage)
    return replace(Items.of_texts(texts, labels), rows=np.arange(1, len(texts) + 1))


def _prose(docstring: str) -> str:
    # Titles and bodies alternate. The summary at the top has no title.
    parts = ["", *re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)]
    sections = [body for title, body in zip(parts[::2], parts[1::2], strict=True) if title in PROSE_SECTIONS]
    # SciPy appends the same paragraph on array libraries to hundreds of docstrings.
    bodies = [body.partition("**Array API Standard Support**")[0] for body in sections]
    paragraphs = [paragraph.strip("\n") for body in bodies for paragraph in body.split("\n\n")]
    return "\n\n".join(_as_plain_line(paragraph) for paragraph in paragraphs if _is_prose(paragraph))


def _is_prose(paragraph: str) -> bool:
    """Directives, formulas and tables are indented or start with a symbol; signatures have no final stop."""
    return bool(re.match(r"[A-Za-z`]", paragraph)) and paragraph.rstrip().endswith((".", ":"))


def _as_plain_line(paragraph: str) -> str:
    without_roles = re.sub(r":\w+:|`", "", paragraph)
    return " ".join(without_roles.split())


def digits() -> Items:
    """The demo's images, from scikit-learn: 8 × 8 pixels less their mean, so that they point in all directions."""
    from sklearn.datasets import load_digits

    pixels, labels = load_digits(return_X_y=True)
    centred = (pixels - pixels.mean(axis=0)).astype(np.float32)
    bags = Bags(centred, np.ones(len(centred), int), ModelRecord(name="centred pixels", sha256={}))
    return replace(Items.of_vectors(centred, labels), bags=bags)

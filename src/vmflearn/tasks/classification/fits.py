"""One vMF per document, fitted to its sentence vectors."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.validation import ConcentrationWarning, Floats
from vmflearn.storage import formats
from vmflearn.storage.distributions import save_fits
from vmflearn.storage.tables import write_table
from vmflearn.tasks.inputs.ordering import load_sentence_vectors


def file_names(corpus: formats.Stored, rows: Any = slice(None)) -> dict[str, Any]:
    """A last column for a table of these documents, if they have names."""
    return {"name": corpus["names"][rows]} if corpus["names"][0] else {}


def fit_quietly(bags: list[Floats], cap: float) -> VonMisesFisher:
    """Fit without warning of a capped κ, which `fit_documents` has done already."""
    with warnings.catch_warnings(action="ignore", category=ConcentrationWarning):
        return VonMisesFisher.fit_bags(np.vstack(bags), list(map(len, bags)), max_concentration=cap)


def fit_documents(documents: Path, vectors: Path, fits: Path, text_documents: Path, max_concentration: float) -> None:
    corpus, sentences = formats.load(documents), load_sentence_vectors(vectors, documents)
    fitted = VonMisesFisher.fit_bags(sentences["vectors"], sentences["sizes"], max_concentration=max_concentration)
    kept: dict[str, Any] = {name: corpus[name] for name in ("labels", "groups", "rows", "names")}
    save_fits(fits, fitted, sizes=sentences["sizes"], **kept)
    columns = {
        "row": corpus["rows"],
        "label": corpus["labels"],
        "sentences": sentences["sizes"],
        "concentration": fitted.concentrations,
        "capped": fitted.concentrations >= max_concentration,
    }
    write_table(text_documents, pd.DataFrame(columns | file_names(corpus)))

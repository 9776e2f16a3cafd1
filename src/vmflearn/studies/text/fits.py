"""One vMF per document, fitted to its sentence vectors."""

from pathlib import Path

import pandas as pd

from vmflearn._distribution import VonMisesFisher
from vmflearn.storage import formats
from vmflearn.storage.distributions import save_fits
from vmflearn.storage.tables import write_table


def fit_documents(documents: Path, vectors: Path, fits: Path, text_documents: Path, max_concentration: float) -> None:
    corpus, sentences = formats.load(documents), formats.load(vectors)
    fitted = VonMisesFisher.fit_bags(sentences["vectors"], sentences["sizes"], max_concentration=max_concentration)
    save_fits(fits, fitted, labels=corpus["labels"], groups=corpus["groups"], sizes=sentences["sizes"])
    columns = {
        "row": corpus["rows"],
        "label": corpus["labels"],
        "sentences": sentences["sizes"],
        "concentration": fitted.concentrations,
        "capped": fitted.concentrations >= max_concentration,
    }
    write_table(text_documents, pd.DataFrame(columns))

from pathlib import Path

import pandas as pd

from vmflearn._distribution import VonMisesFisher
from vmflearn.data import storage
from vmflearn.data.fits import save_fits
from vmflearn.data.results import write_table


def run(documents: Path, vectors: Path, fits: Path, text_documents: Path, max_concentration: float) -> None:
    corpus, sentences = storage.load(documents), storage.load(vectors)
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

from pathlib import Path

import pandas as pd

from vmflearn._distribution import VonMisesFisher
from vmflearn.storage.distributions import save_fits
from vmflearn.storage.tables import write_table
from vmflearn.tasks.inputs.corpus import load_bags, load_corpus


def fit_documents(documents: Path, vectors: Path, fits: Path, text_documents: Path, max_concentration: float) -> None:
    corpus = load_corpus(documents)
    bags = load_bags(vectors, documents)
    fitted = VonMisesFisher.fit_bags(
        bags.vectors, bags.sizes, max_concentration=max_concentration, bias_correction=False
    )

    save_fits(
        fits, fitted, sizes=bags.sizes, labels=corpus.labels, groups=corpus.copies, rows=corpus.rows, names=corpus.names
    )
    table = pd.DataFrame(
        {
            "row": corpus.rows,
            "label": corpus.labels,
            "sentences": bags.sizes,
            "concentration": fitted.concentrations,
            "capped": fitted.concentrations >= max_concentration,
        }
    )
    if corpus.have_names:
        table["name"] = corpus.names
    write_table(text_documents, table)

"""Figure 5: documents in the plane, by their WL distances."""

from pathlib import Path

import numpy as np

from vmflearn._distances import pairwise_distances
from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits
from vmflearn.storage.tables import write_table
from vmflearn.studies.common.projection import project_distances
from vmflearn.tasks.common.sampling import integer_seed, shuffled
from vmflearn.tasks.inputs.corpus import load_corpus


def project_documents(fits: Path, distances: Path, text_projection: Path, seed: int, projection_size: int) -> None:
    fitted, _ = load_fits(fits)
    corpus = load_corpus(fits)
    rows = np.sort(shuffled(len(fitted), projection_size, seed, "text.projection_size")[:projection_size])
    matrix = pairwise_distances(fitted[rows])
    formats.save(distances, documents=rows, wl=matrix)

    table = project_distances(matrix, integer_seed(seed, "text projection"))
    table.insert(0, "label", corpus.labels[rows])
    table["row"] = corpus.rows[rows]
    if corpus.have_names:
        table["name"] = corpus.names[rows]
    write_table(text_projection, table)

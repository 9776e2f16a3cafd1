"""Figure 5: documents in the plane, by their WL distances."""

from pathlib import Path

import numpy as np

from vmflearn._distances import pairwise_distances
from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits
from vmflearn.storage.tables import write_table
from vmflearn.studies.common.projection import project_distances
from vmflearn.tasks.classification.fits import file_names
from vmflearn.tasks.common.sampling import integer_seed, shuffled


def project_documents(fits: Path, distances: Path, text_projection: Path, seed: int, projection_size: int) -> None:
    fitted, corpus = load_fits(fits)
    rows = np.sort(shuffled(len(fitted), projection_size, seed, "text.projection_size")[:projection_size])
    matrix = pairwise_distances(fitted[rows])
    formats.save(distances, documents=rows, wl=matrix)

    table = project_distances(matrix, integer_seed(seed, "text projection"))
    table.insert(0, "label", corpus["labels"][rows])
    write_table(text_projection, table.assign(row=corpus["rows"][rows], **file_names(corpus, rows)))

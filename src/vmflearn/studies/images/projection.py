"""Figure 7: images in the plane."""

from pathlib import Path

import numpy as np

from vmflearn._numerics.validation import unit_rows
from vmflearn.storage import formats
from vmflearn.storage.tables import write_table
from vmflearn.studies.common.projection import project_vectors
from vmflearn.tasks.common.sampling import integer_seed, stream


def project_images(vectors: Path, image_projection: Path, layout: Path, seed: int, projection_size: int) -> None:
    images = formats.load(vectors)
    rows = np.sort(stream(seed, "image projection").permutation(len(images["vectors"]))[:projection_size])
    X = unit_rows(images["vectors"][rows], keep_float32=True)

    table = project_vectors(X, integer_seed(seed, "image projection"))
    table.insert(0, "label", images["labels"][rows] if "labels" in images.arrays else "")
    write_table(image_projection, table.assign(name=images["names"][rows]))
    formats.save(layout, rows=rows, points=table[["tsne_1", "tsne_2"]].to_numpy())

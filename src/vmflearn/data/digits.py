"""The demo's images, which come with scikit-learn."""

import numpy as np
from sklearn.datasets import load_digits

from vmflearn.data.vectors import Vectors


def digits() -> Vectors:
    """The 8 × 8 images less their mean image, so that they point in all directions."""
    pixels, labels = load_digits(return_X_y=True)
    centred = (pixels - pixels.mean(axis=0)).astype(np.float32)
    meta = {"model": {"name": "centred pixels", "sha256": {}}}
    return Vectors(centred, np.ones(len(centred), dtype=np.int64), [str(label) for label in labels], meta)

"""A saved `ClusterModel`. It is one file, so that it is replaced whole or not at all."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow
from numpy.typing import NDArray

from vmflearn.errors import UserError
from vmflearn.storage import formats, migrations
from vmflearn.storage.distributions import load_fits
from vmflearn.storage.files import visible_files
from vmflearn.topics.model import Topics

OF_TEXTS = "predictors/text_clusters.npz"
OF_OTHERS = "predictors/images.npz"  # of images or vectors


def save_topics(topics: Topics, folder: Path, parameters: Mapping[str, Any]) -> None:
    """`parameters` are those of the `ClusterModel`."""
    plain = topics.as_plain()
    meta = plain["meta"] | {"parameters": parameters, "frequency": getattr(topics.index, "freqstr", None)}
    path = folder / (OF_TEXTS if topics.preparation.of_texts else OF_OTHERS)
    formats.save(path, meta, formats.PREDICTOR_VERSION, index=_index_as_bytes(topics.index), **plain["arrays"])


def save_in_own_folder(topics: Topics, folder: Path, parameters: Mapping[str, Any]) -> None:
    """The folder must be empty, or hold a saved model of the same kind of item."""
    if (folder / "provenance.json").exists() or (folder / "logs").exists():
        raise UserError(f"{folder} holds a run's results, which would no longer match. Save to another folder.")
    own, other = (OF_TEXTS, OF_OTHERS) if topics.preparation.of_texts else (OF_OTHERS, OF_TEXTS)
    if (folder / other).exists():
        raise UserError(f"{folder} holds clusters of another kind of item. Save to another folder.")
    if folder.is_file() or (visible_files(folder) and not (folder / own).exists()):
        raise UserError(f"{folder} holds other things than a saved model. Save to a new or empty folder.")

    was_former = (folder / own).exists() and migrations.has_former_files(folder / own)
    save_topics(topics, folder, parameters)
    if was_former:
        migrations.remove_former_files(folder)


def load_topics(folder: Path) -> tuple[Topics, dict[str, Any]]:
    """With the parameters that were saved."""
    path = next((folder / name for name in (OF_TEXTS, OF_OTHERS) if (folder / name).is_file()), None)
    if path is None:
        raise UserError(f"{folder} has no clusters. Name a folder that `save` or `vmflearn cluster` wrote.")
    _, stored = load_fits(path, "weights", "usual_labels")
    if stored.version < formats.PREDICTOR_VERSION:
        return Topics.from_plain(migrations.upgrade_cluster_folder(folder, stored)), {}

    index = pyarrow.ipc.deserialize_pandas(stored["index"].tobytes()).index
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):  # Arrow has no place for their frequency.
        index.freq = stored.meta["frequency"]
    return Topics.from_plain({"arrays": stored.arrays, "meta": stored.meta, "index": index}), stored.meta["parameters"]


def _index_as_bytes(index: pd.Index) -> NDArray[np.uint8]:
    """In Arrow's format, which keeps its types and names."""
    refusal = "The items' index cannot be saved as it is. Give it one plain type, as with astype(str), and fit again."
    try:
        content = pyarrow.ipc.serialize_pandas(pd.DataFrame(index=index), preserve_index=True)
    except (pyarrow.ArrowException, OverflowError) as error:
        raise UserError(refusal) from error
    if not pyarrow.ipc.deserialize_pandas(content).index.equals(index):
        raise UserError(refusal)
    return np.frombuffer(content, np.uint8)

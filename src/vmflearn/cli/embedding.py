"""The part of an embedding job that sentences and images share."""

import importlib
import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from vmflearn.data import storage
from vmflearn.data.errors import UserError
from vmflearn.encoders.models import model_checksums, packaged_minilm
from vmflearn.encoders.recipes import open_store, own_resampling
from vmflearn.encoders.store import COLUMNS

SAVE_EVERY = {"sentences": 4000, "images": 500}


def embed_shard(
    kind: str,
    items: dict[str, Any],
    load_encoder: Callable[[Path, str, str], Any],
    output: Path,
    *,
    model: dict[str, Any],
    manifests: list[Path],
    cache: Path,
    device: str,
    precision: str,
    prompt: str | None = None,
) -> None:
    """Write the vectors of `items`, which are keyed by content. The model loads only for new ones."""
    model = model | {"folder": model["folder"] or packaged_minilm()}
    files = model_checksums(model, manifests, cache)
    store = open_store(cache, kind, files, precision, prompt=prompt, resample=own_resampling(Path(model["folder"])))
    found = store.find(list(items))
    missing = [key for key in items if key not in found]
    print(f"{len(items)} {kind}, of which {len(missing)} are new")
    if missing:
        os.environ["HF_HUB_DISABLE_PROGRESS_BARS"] = "1"
        importlib.import_module("transformers").logging.set_verbosity_error()
        try:
            encoder = load_encoder(Path(model["folder"]), device, precision)
        except (OSError, ValueError) as error:
            raise UserError(f"Cannot load the model {model['name']}: {error}") from error
        hardware = encoder.hardware
        with tqdm(total=len(missing), desc=f"{kind} {output.stem}", mininterval=5, unit="") as progress:
            for keys in _chunks(missing, SAVE_EVERY[kind]):
                encode = partial(encoder.encode, [items[key] for key in keys], progress.update)
                store.add(keys, encode, hardware.describe(), hardware.precision)
        found = store.find(list(items))
    columns = {name: np.array([found[key][at] for key in items]) for at, name in enumerate(COLUMNS)}
    storage.save(output, {"name": model["name"], "sha256": files}, keys=list(items), **columns)


def _chunks(keys: Sequence[str], size: int) -> list[Sequence[str]]:
    return [keys[start : start + size] for start in range(0, len(keys), size)]

from functools import partial
from pathlib import Path
from typing import Any

from PIL import Image

from vmflearn.cli.embedding import embed_shard
from vmflearn.data import pixels, storage
from vmflearn.data.errors import UserError
from vmflearn.data.images import ImageFile, list_images


def run(listing: Path, vectors: Path, shard: int, shards: int, cache: str, **embedding: Any) -> None:
    index = storage.load(listing)
    images, _ = list_images([Path(path) for path in index.meta["paths"]])
    distinct = dict(zip(index["keys"].tolist(), index["rows"], strict=True))
    chosen = {key: partial(_open, images[distinct[key]], key) for key in list(distinct)[shard::shards]}
    embed_shard("images", chosen, _load, vectors, cache=Path(cache), **embedding)


def _open(image: ImageFile, key: str) -> Image.Image:
    # Otherwise the cache would keep one image's vector under another's key.
    if pixels.content_key(content := image.read()) != key:
        raise UserError(f"The images changed during the run, at {image.name}. Run the same command again.")
    return pixels.decode(content)


def _load(folder: Path, device: str, precision: str) -> Any:
    from vmflearn.encoders.hardware import choose_hardware
    from vmflearn.encoders.images import ImageEncoder

    return ImageEncoder(folder, choose_hardware(device, precision))

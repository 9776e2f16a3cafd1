from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PIL import Image

from vmflearn.encoders.jobs import Embedding, Items
from vmflearn.errors import UserError
from vmflearn.readers import pixels
from vmflearn.readers.images import ImageFile, list_images
from vmflearn.storage import formats


def run(listing: Path, check: Path, vectors: Path, shard: int, shards: int, **settings: Any) -> None:
    items = images(listing)
    Embedding(items, **settings).embed(items.keys[shard::shards], shard, check, vectors)


def images(listing: Path) -> Items:
    keys = list(dict.fromkeys(formats.load(listing)["keys"].tolist()))
    return Items("images", keys, partial(_read, listing), _encoder)


def _read(listing: Path) -> dict[str, Callable[[], Image.Image]]:
    index = formats.load(listing)
    files, _ = list_images([Path(path) for path in index.meta["paths"]])
    return {
        key: partial(_open, files[row], key) for key, row in zip(index["keys"].tolist(), index["rows"], strict=True)
    }


def _open(image: ImageFile, key: str) -> Image.Image:
    # Otherwise the cache would keep one image's vector under another's key.
    if pixels.content_key(content := image.read()) != key:
        raise UserError(f"The images changed during the run, at {image.name}. Run the same command again.")
    return pixels.decode(content)


def _encoder(folder: Path, hardware: Any) -> Any:
    from vmflearn.encoders.images import ImageEncoder

    return ImageEncoder(folder, hardware)

"""From image files to their vectors."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PIL import Image

from vmflearn.encoders.jobs import Embedding, Items, Settings
from vmflearn.errors import UserError
from vmflearn.readers import pixels
from vmflearn.readers.images import ImageFile, find_readable, list_images
from vmflearn.readers.labels import rename
from vmflearn.readers.origin import describe_data
from vmflearn.storage import formats, hub
from vmflearn.tasks.common.sampling import shuffled
from vmflearn.tasks.inputs.paper_data import PaperData


def read_images(
    manifests: list[Path],
    listing: Path,
    data: dict[str, Any],
    label_names: dict[str, str],
    sample_size: int | None,
    seed: int | None,
    reading: dict[str, Any],
    paper: dict[str, Any] | None = None,
) -> None:
    """`paper` describes the paper's data, if these images may be that. They are then sorted by their pixels."""
    for manifest in manifests:
        hub.require_unchanged(manifest)
    images, notes = list_images([Path(path) for path in data["paths"]], **reading)
    pinned = data.get("pin", {}).get("label_names", {})
    classes = rename([image.label for image in images if image.label], pinned)
    origin, order = describe_data(data, manifests, classes, notes), list(range(len(images)))
    if paper and (known := PaperData(**paper)).has_class_counts(origin["class_counts"]):
        contents = list(map(_pixel_key, images))
        origin["rows_digest"] = known.rows_digest(contents, classes)
        if known.matches(origin):
            pinned, order = known.label_names | pinned, known.order(contents, classes)
    drawn = [order[at] for at in shuffled(len(images), sample_size, seed, "images.sample_size")]
    keys = find_readable(images, drawn, sample_size, notes)
    if len(keys) < (sample_size or 1):
        raise UserError(f"Only {len(keys)} images can be read. Lower images.sample_size. {notes[-1]}")
    for note in notes:
        warnings.warn(note, stacklevel=1)
    rows, names = [row for row in order if row in keys], pinned | label_names
    labels = {"labels": rename([images[row].label for row in rows], names)} if classes else {}
    formats.save(
        listing,
        {"data": origin | {"notes": notes}, "paths": data["paths"], "reading": reading},
        keys=[keys[row] for row in rows],
        rows=rows,
        names=[images[row].name for row in rows],
        **labels,
    )


def _pixel_key(image: ImageFile) -> str:
    try:
        return pixels.pixel_key(pixels.decode(image.read()))
    except UserError:  # If the sample reaches a broken image, that is reported then.
        return ""


def check_image_model(
    listing: Path, manifests: list[Path], check: Path, encoder: Settings, placement: Settings, try_device: bool
) -> str:
    return Embedding(_items(listing), manifests, **encoder, **placement).check(check, try_device)


def embed_images(
    listing: Path,
    manifests: list[Path],
    check: Path,
    vectors: Path,
    shard: int,
    shards: int,
    encoder: Settings,
    placement: Settings,
) -> None:
    items = _items(listing)
    parts = [items.keys[first::shards] for first in range(shards)]
    Embedding(items, manifests, **encoder, **placement).embed(parts, shard, check, vectors)


def _items(listing: Path) -> Items:
    keys = list(dict.fromkeys(formats.load(listing)["keys"].tolist()))
    return Items("images", keys, partial(_read, listing), _encoder)


def openers(listing: Path) -> list[Callable[[], Image.Image]]:
    """For each image of the sample, a function that opens it."""
    index = formats.load(listing)
    files, _ = list_images([Path(path) for path in index.meta["paths"]], **index.meta["reading"])
    return [partial(_open, files[row], key) for key, row in zip(index["keys"].tolist(), index["rows"], strict=True)]


def _read(listing: Path) -> dict[str, Callable[[], Image.Image]]:
    return dict(zip(formats.load(listing)["keys"].tolist(), openers(listing), strict=True))


def _open(image: ImageFile, key: str) -> Image.Image:
    # Otherwise the cache would keep one image's vector under another's key.
    if (picture := pixels.read_picture(image.read())).key != key:
        raise UserError(f"The images changed during the run, at {image.name}. Run the same command again.")
    return picture.image


def _encoder(folder: Path, hardware: Any) -> Any:
    from vmflearn.encoders.images import ImageEncoder

    return ImageEncoder(folder, hardware)

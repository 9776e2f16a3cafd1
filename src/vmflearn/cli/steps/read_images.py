import warnings
from pathlib import Path
from typing import Any

from vmflearn.errors import UserError
from vmflearn.readers.images import find_readable, list_images
from vmflearn.readers.labels import rename
from vmflearn.readers.origin import describe_data
from vmflearn.storage import formats, hub
from vmflearn.studies.common.sampling import shuffled


def run(
    manifests: list[Path],
    listing: Path,
    data: dict[str, Any],
    label_names: dict[str, str],
    sample_size: int | None,
    seed: int | None,
) -> None:
    for manifest in manifests:
        hub.require_unchanged(manifest)
    images, notes = list_images([Path(path) for path in data["paths"]])
    order = shuffled(len(images), sample_size, seed, "images.sample_size").tolist()
    keys, broken = find_readable(images, order, sample_size, notes)
    if len(keys) < (sample_size or 1):
        raise UserError(f"Only {len(keys)} images can be read. Lower images.sample_size. {notes[-1]}")
    for note in notes:
        warnings.warn(note, stacklevel=1)
    rows = sorted(keys)
    pinned = data.get("pin", {}).get("label_names", {})
    names = pinned | label_names
    origin = describe_data(data, manifests, rename([image.label for image in images if image.label], pinned), notes)
    labels = {"labels": rename([images[row].label for row in rows], names)} if images[0].label else {}
    formats.save(
        listing,
        {"data": origin, "paths": data["paths"], "skipped": broken},
        keys=[keys[row] for row in rows],
        rows=rows,
        names=[images[row].name for row in rows],
        **labels,
    )

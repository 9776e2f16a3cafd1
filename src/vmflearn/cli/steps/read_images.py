import hashlib
import sys
from pathlib import Path
from typing import Any

from vmflearn.data import pixels, storage
from vmflearn.data.errors import UserError
from vmflearn.data.images import list_images
from vmflearn.data.labels import rename, some
from vmflearn.data.origin import describe_data
from vmflearn.experiments.sampling import shuffled


def run(
    manifests: list[Path],
    listing: Path,
    data: dict[str, Any],
    label_names: dict[str, str],
    sample_size: int | None,
    seed: int | None,
) -> None:
    images, notes = list_images([Path(path) for path in data["paths"]])
    keys, broken = {}, []
    for row in shuffled(len(images), sample_size, seed, "images.sample_size"):
        try:
            pixels.decode(content := images[row].read())
            keys[int(row)] = hashlib.sha256(content).hexdigest()[:32]
        except UserError as error:
            broken.append(f"{images[row].name} ({error})")
        if len(keys) == sample_size:
            break
    if broken:
        notes.append(f"Skipped {len(broken)} unreadable: {some(broken)}.")
    if len(keys) < (sample_size or 1):
        raise UserError(f"Only {len(keys)} images can be read. Lower images.sample_size. {notes[-1]}")
    for note in notes:
        print(note, file=sys.stderr)
    rows = sorted(keys)
    names = data.get("pin", {}).get("label_names", {}) | label_names
    origin = describe_data(data, manifests, [image.label for image in images if image.label], notes)
    labels = {"labels": rename([images[row].label for row in rows], names)} if images[0].label else {}
    storage.save(
        listing,
        {"data": origin, "paths": data["paths"], "skipped": broken},
        keys=[keys[row] for row in rows],
        rows=rows,
        names=[images[row].name for row in rows],
        **labels,
    )

"""The part of a run that is small enough to commit."""

import shutil
from pathlib import Path

import numpy as np
from PIL import Image

from vmflearn.errors import UserError
from vmflearn.report.snapshot_page import FIRST_LINE, snapshot_page
from vmflearn.storage import formats
from vmflearn.storage.files import write_text

KEPT = ("figures/*.png", "tables/*.csv", "provenance.json")
TOO_LONG = {"text_predictions.csv", "text_assignments.csv", "image_assignments.csv"}
MOST_COLOUR_ERROR = 0.25  # of 255, as the mean over pixels. With more, colour bars band and pale areas change hue.


def copy_run(run: Path, destination: Path) -> int:
    """Copy into a new folder or over an earlier snapshot, and return the size in bytes."""
    if not (run / "provenance.json").is_file():
        raise UserError(f"{run} is not a finished run: it has no provenance.json.")

    earlier = {path for pattern in KEPT for path in destination.glob(pattern)}
    readme = destination / "README.md"
    if readme.is_file() and readme.read_bytes().startswith(FIRST_LINE.encode()):
        earlier.add(readme)
    present = {path for path in destination.rglob("*") if path.is_file()}
    is_snapshot = present == earlier and destination / "provenance.json" in present
    if present and not is_snapshot:
        raise UserError(f"{destination} holds files that are not a snapshot's. Choose an empty folder.")
    if run.resolve() == destination.resolve():
        raise UserError(f"{destination} is the run itself. Choose another folder.")

    listed = formats.load_json(run / "provenance.json")["files"]
    current = {run / name for name in ("provenance.json", *listed)}
    kept = [path for pattern in KEPT for path in run.glob(pattern) if path in current and path.name not in TOO_LONG]
    copies = {destination / path.relative_to(run): path for path in kept}
    page = snapshot_page(run, {path.relative_to(run).as_posix() for path in kept})
    for copy, path in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".png":
            _copy_smaller(path, copy)
        else:
            shutil.copyfile(path, copy)

    for outdated in earlier - set(copies):
        outdated.unlink()
    write_text(readme, page)
    return sum(copy.stat().st_size for copy in [readme, *copies])


def _copy_smaller(figure: Path, copy: Path) -> None:
    """Most plots look the same with 256 colours, and their files are then about a third of the size."""
    with Image.open(figure) as image:
        full = image.convert("RGB")
        paletted = full.quantize(256, Image.Quantize.MAXCOVERAGE)
        errors = abs(np.array(paletted.convert("RGB"), int) - np.array(full, int)).max(axis=2)
        chosen = paletted if errors.mean() < MOST_COLOUR_ERROR else full
        chosen.save(copy, optimize=True, dpi=image.info.get("dpi"))

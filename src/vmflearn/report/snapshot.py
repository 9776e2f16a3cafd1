"""The part of a run that is small enough to commit."""

import shutil
from pathlib import Path

from PIL import Image

from vmflearn.errors import UserError
from vmflearn.storage import formats

KEPT = ("figures/*.png", "tables/*.csv", "provenance.json")
TOO_LONG = {"text_predictions.csv", "text_assignments.csv", "image_assignments.csv"}


def copy_run(run: Path, destination: Path) -> int:
    """Copy into a new folder or over an earlier snapshot, and return the size in bytes."""
    if not (run / "provenance.json").is_file():
        raise UserError(f"{run} is not a finished run: it has no provenance.json.")

    earlier = {path for pattern in KEPT for path in destination.glob(pattern)}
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
    for copy, path in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".png":
            _copy_with_palette(path, copy)
        else:
            shutil.copyfile(path, copy)

    for outdated in earlier - set(copies):
        outdated.unlink()
    return sum(copy.stat().st_size for copy in copies)


def _copy_with_palette(figure: Path, copy: Path) -> None:
    """With 256 colours a plot looks the same, and its file is about a third of the size."""
    with Image.open(figure) as image:
        paletted = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
        paletted.save(copy, optimize=True, dpi=image.info.get("dpi"))

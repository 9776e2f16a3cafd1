"""Drawing a sample from a collection of images, and opening its images again later."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PIL import Image

from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers import pixels
from vmflearn.readers.images import ImageFile, find_readable, list_images
from vmflearn.readers.labels import rename
from vmflearn.readers.options import Reading
from vmflearn.readers.origin import DataSource, describe_data
from vmflearn.storage.files import ChangedError
from vmflearn.storage.records import DataRecord
from vmflearn.tasks.common.sampling import shuffled
from vmflearn.tasks.inputs.paper_data import PaperData


@dataclass(frozen=True)
class ImageSample:
    paths: list[str]
    reading: Reading
    rows: list[int]  # of each image, among all that `list_images` finds in the paths
    keys: list[str]
    names: list[str]
    labels: list[str] | None
    data: DataRecord
    white_levels: pixels.WhiteLevels

    def openers(self) -> list[partial[Image.Image]]:
        files, _ = list_images([Path(path) for path in self.paths], **self.reading)
        if len(files) <= max(self.rows):
            raise ChangedError(abbreviated_list(self.paths))
        return [
            partial(pixels.decode_unchanged, files[row].read, key, files[row].name, self.white_levels)
            for row, key in zip(self.rows, self.keys, strict=True)
        ]


def draw_sample(
    source: DataSource,
    reading: Reading,
    sample_size: int | None = None,
    seed: int | None = None,
    paper: PaperData | None = None,
    manifests: Sequence[Path] = (),
    least: pixels.WhiteLevels | None = None,
) -> ImageSample:
    """Broken images are passed over. If the images are the `paper`'s, they are first sorted by their pixels."""
    images, notes = list_images(source.files, **reading)
    classes = rename([image.label for image in images if image.label], source.label_names)
    record = describe_data(source, manifests, classes, notes)  # It shares `notes`, which may still grow.

    order = list(range(len(images)))
    if paper and paper.has_class_counts(record["class_counts"]):
        contents = [_pixel_key(image) for image in images]
        record["rows_digest"] = paper.rows_digest(contents, classes)
        if paper.matches(record):
            order = paper.order(contents, classes)

    drawn = [order[position] for position in shuffled(len(images), sample_size, seed, "images.sample_size")]
    keys, white_levels = find_readable(images, drawn, sample_size, notes, least)
    if len(keys) < (sample_size or 1):
        raise UserError(f"Only {len(keys)} images can be read. Lower images.sample_size. {notes[-1]}")
    for note in notes:
        warnings.warn(note, stacklevel=1)

    rows = [row for row in order if row in keys]
    return ImageSample(
        source.paths,
        reading,
        rows,
        keys=[keys[row] for row in rows],
        names=[images[row].name for row in rows],
        labels=[images[row].label for row in rows] if classes else None,
        data=record,
        white_levels=white_levels,
    )


def _pixel_key(image: ImageFile) -> str:
    try:
        return pixels.pixel_key(pixels.decode(image.read()))
    except UserError:  # If the sample reaches a broken image, that is reported then.
        return ""

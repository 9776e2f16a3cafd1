"""From image files to their vectors. A step takes `manifests` so that it waits for its download."""

from pathlib import Path
from typing import Any

from vmflearn.encoders.embedder import Embedder, Placement
from vmflearn.encoders.pictures import image_workload
from vmflearn.encoders.shards import ShardJob, check_model
from vmflearn.encoders.workload import EncoderSettings
from vmflearn.readers.labels import rename
from vmflearn.readers.options import Reading, advising_settings
from vmflearn.readers.origin import DataSource
from vmflearn.storage import formats, hub
from vmflearn.tasks.inputs.image_sample import ImageSample, draw_sample
from vmflearn.tasks.inputs.paper_data import PaperData


def read_images(
    manifests: list[Path],
    listing: Path,
    data: DataSource,
    label_names: dict[str, str],
    sample_size: int | None,
    seed: int | None,
    reading: Reading,
    paper: PaperData | None = None,
) -> None:
    """`paper` describes the paper's data, if these images may be that."""
    for manifest in manifests:
        hub.require_unchanged(manifest)
    with advising_settings("images"):
        sample = draw_sample(data, reading, sample_size, seed, paper, manifests)

    arrays: dict[str, Any] = {"keys": sample.keys, "rows": sample.rows, "names": sample.names}
    if sample.labels:
        class_names = data.label_names | label_names
        if paper and paper.matches(sample.data):
            class_names = paper.label_names | class_names
        arrays["labels"] = rename(sample.labels, class_names)
    meta = {"data": sample.data, "paths": sample.paths, "reading": reading, "white_levels": sample.white_levels}
    formats.save(listing, meta, **arrays)


def load_sample(listing: Path) -> ImageSample:
    stored = formats.load(listing)
    return ImageSample(
        stored.meta["paths"],
        stored.meta["reading"],
        stored["rows"].tolist(),
        stored["keys"].tolist(),
        stored["names"].tolist(),
        stored["labels"].tolist() if "labels" in stored.arrays else None,
        stored.meta["data"],
        stored.meta["white_levels"],
    )


def check_image_model(
    listing: Path, manifests: list[Path], check: Path, encoder: EncoderSettings, placement: Placement, try_device: bool
) -> str:
    return check_model(_embedder(listing, encoder, placement), check, try_device)


def embed_images(
    listing: Path,
    manifests: list[Path],
    check: Path,
    vectors: Path,
    shard: int,
    shards: int,
    encoder: EncoderSettings,
    placement: Placement,
    takes_over: bool,
) -> None:
    embedder = _embedder(listing, encoder, placement)
    keys = [embedder.workload.keys[first::shards] for first in range(shards)]
    ShardJob(embedder, keys, shard, takes_over).run(check, vectors)


def _embedder(listing: Path, encoder: EncoderSettings, placement: Placement) -> Embedder:
    sample = load_sample(listing)
    return Embedder(image_workload(sample.keys, sample.openers), encoder, placement)

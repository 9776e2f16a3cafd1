"""From images to their vectors. Only the worker process loads torch."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PIL import Image

from vmflearn.encoders.embedder import Embedded, Embedder, Placement
from vmflearn.encoders.workload import Encoder, EncoderSettings, Workload

if TYPE_CHECKING:
    from vmflearn.encoders.hardware import Hardware

Opener = Callable[[], Image.Image]  # Images are decoded only when their turn comes, to spare memory.
MakeOpeners = Callable[[], Sequence[Opener]]  # It is called in the worker, since an open archive cannot be sent there.


def embed_images(
    keys: Sequence[str],
    make_openers: MakeOpeners,
    settings: EncoderSettings,
    placement: Placement,
    show_progress: bool = False,
) -> Embedded:
    """Each image has a key, from `readers/pixels.py`, and an opener."""
    return Embedder(image_workload(keys, make_openers), settings, placement).embed(keys, show_progress)


def image_workload(keys: Sequence[str], make_openers: MakeOpeners) -> Workload:
    distinct = list(dict.fromkeys(keys))
    return Workload("images", distinct, partial(_openers_by_key, keys, make_openers), _load_encoder)


def _openers_by_key(keys: Sequence[str], make_openers: MakeOpeners) -> dict[str, Opener]:
    return dict(zip(keys, make_openers(), strict=True))


def _load_encoder(settings: EncoderSettings, hardware: "Hardware") -> Encoder:
    from vmflearn.encoders.images import ImageEncoder

    return ImageEncoder(Path(settings.model.folder), hardware)

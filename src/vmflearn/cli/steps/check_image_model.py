from pathlib import Path
from typing import Any

from vmflearn.cli.steps.embed_images import images
from vmflearn.encoders.jobs import Embedding


def run(listing: Path, check: Path, try_device: bool, **settings: Any) -> str:
    return Embedding(images(listing), **settings).check(check, try_device)

from pathlib import Path
from typing import Any

from vmflearn.cli.steps.embed_sentences import sentences
from vmflearn.encoders.jobs import Embedding


def run(listing: Path, check: Path, try_device: bool, **settings: Any) -> str:
    return Embedding(sentences(listing, settings["prompt"]), **settings).check(check, try_device)

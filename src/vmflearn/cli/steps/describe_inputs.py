from pathlib import Path
from typing import Any

from vmflearn.readers.paper import compare_with_paper
from vmflearn.storage import formats


def run(vectors: Path, documents: Path, origin: Path, paper: dict[str, Any], **settings: Any) -> None:
    data, model = formats.load(documents, []).meta["data"], formats.load(vectors, []).meta["model"]
    record = {"data": data, "model": model}
    formats.save_json(origin, record | compare_with_paper(data, model, paper, **settings))

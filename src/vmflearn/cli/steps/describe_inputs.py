from pathlib import Path
from typing import Any

from vmflearn.data import storage
from vmflearn.data.paper import compare_with_paper


def run(vectors: Path, documents: Path, origin: Path, paper: dict[str, Any], **settings: Any) -> None:
    data, model = storage.load(documents, []).meta["data"], storage.load(vectors, []).meta["model"]
    record = {"data": data, "model": model}
    storage.save_json(origin, record | compare_with_paper(data, model, paper, **settings))

from pathlib import Path
from typing import Any

from vmflearn.storage import formats
from vmflearn.studies.common.paper import compare_with_paper


def run(vectors: Path, documents: Path, origin: Path, paper: dict[str, Any], **settings: Any) -> None:
    data, model = formats.load(documents, []).meta["data"], formats.load(vectors, []).meta["model"]
    record = {"data": data, "model": model}
    formats.save_json(origin, record | compare_with_paper(data, model, paper, **settings))

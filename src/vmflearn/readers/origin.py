"""The record of where data came from, which travels with it to the report."""

from pathlib import Path
from typing import Any

from vmflearn.readers.labels import class_counts, require_class_counts
from vmflearn.storage import formats


def describe_data(source: dict[str, Any], manifests: list[Path], labels: list[str], notes: list[str]) -> dict[str, Any]:
    require_class_counts(labels, source.get("pin", {}).get("class_counts"), source["name"])
    sums = {Path(path).name: checksum for path, checksum in source.get("sha256", {}).items()}
    for manifest in manifests:
        sums |= formats.load_json(manifest)["sha256"]
    return {"name": source["name"], "sha256": sums, "class_counts": class_counts(labels), "notes": notes}


def describe_precomputed(source: dict[str, Any], meta: dict[str, Any]) -> dict[str, Any]:
    """The model behind given vectors. Only those that this pipeline made can say what it was."""
    model = meta.get("model") or {"name": f"vectors from {source['name']}", "sha256": {}}
    given = {Path(path).name: checksum for path, checksum in source.get("sha256", {}).items()}
    return model | {"sha256": model["sha256"] | given}

"""Whether a run used the paper's data and model. What a file is called plays no part."""

from pathlib import Path
from typing import Any

from vmflearn.storage import formats

# Of the sorted (text, label) rows of the test file of Schopf, Braun and Matthes (2022).
ABSTRACTS_TEST_PART = "619bf5b3e32df95345223111bad7b5fe18c7cd8d7df4e5a7673e2e0630940917"
TITLES = {"scipy-docstrings": "SciPy docstrings", "digits": "scikit-learn digits"}


def compare_with_paper(
    data: dict[str, Any],
    model: dict[str, Any],
    paper: dict[str, Any],
    data_name: str | None,
    model_name: str | None,
    may_be_paper: bool = True,
    own_data: bool = False,
) -> dict[str, Any]:
    """`paper` has the class counts, class names and weights that config.yaml pins."""
    counts = data["class_counts"]
    # Many data sets have equal classes numbered from 0, so numbers do only where the counts are distinctive.
    by_number = set(counts) == set(paper["label_names"]) and len(set(counts.values())) > 1
    known_classes = by_number or set(counts) == set(paper["label_names"].values())
    if not may_be_paper:
        is_paper_data, remark = False, "not the paper's"
    elif known_classes and sorted(counts.values()) == sorted(paper["class_counts"]):
        is_paper_data, remark = True, "the paper's"
    elif data.get("rows_digest") == ABSTRACTS_TEST_PART:
        is_paper_data, remark = (
            True,
            f"{sum(counts.values()):,} of the paper's {sum(paper['class_counts']):,} abstracts",
        )
    else:
        is_paper_data, remark = False, "not the paper's"
    is_paper_model = model["sha256"].get("model.safetensors") == paper["weights"]
    model_remark = "the paper's" if is_paper_model else "not the paper's"
    if not (is_paper_model or model_name or "device" in model) and model["sha256"]:
        model_remark = "unknown"  # Given vectors that do not say what made them.
    data_title = data_name or TITLES.get(data["name"], data["name"])
    remarks = ("", "") if own_data else (f" ({remark})", f" ({model_remark})")
    return {
        "paper_data": is_paper_data,
        "paper_model": is_paper_model,
        "caption": f"Data: {data_title}{remarks[0]}. Model: {model_name or model['name']}{remarks[1]}.",
    }


def describe_inputs(vectors: Path, documents: Path, origin: Path, description: dict[str, Any]) -> None:
    data, model = formats.load(documents, []).meta["data"], formats.load(vectors, []).meta["model"]
    formats.save_json(origin, {"data": data, "model": model} | compare_with_paper(data, model, **description))

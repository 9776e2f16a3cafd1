"""Whether a run used the paper's data and model. What a file is called plays no part."""

from pathlib import Path
from typing import Any

from vmflearn.storage import formats
from vmflearn.tasks.inputs.paper_data import PaperData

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
    is_paper_data = may_be_paper and PaperData(paper["class_counts"], paper["label_names"]).matches(data)
    size, whole = sum(data["class_counts"].values()), sum(paper["class_counts"])
    remark = "the paper's" if size == whole else f"{size:,} of the paper's {whole:,} abstracts"
    remark = remark if is_paper_data else "not the paper's"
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

"""Whether a run used the paper's data and model. What a file is called plays no part."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

from vmflearn.storage import formats
from vmflearn.storage.records import DataRecord, ModelRecord
from vmflearn.tasks.inputs.paper_data import PaperData

TITLES = {"scipy-docstrings": "SciPy docstrings", "digits": "scikit-learn digits"}


@dataclass(frozen=True)
class Description:
    """What tells the paper's data and model from others, and what to call this run's."""

    paper_data: PaperData
    paper_weights: str  # their checksum
    data_name: str | None
    model_name: str | None
    may_be_paper: bool = True
    own_data: bool = False


class Origin(TypedDict):
    data: DataRecord
    model: ModelRecord
    paper_data: bool
    paper_model: bool
    caption: str


def compare_with_paper(data: DataRecord, model: ModelRecord, description: Description) -> Origin:
    is_paper_data = description.may_be_paper and description.paper_data.matches(data)
    is_paper_model = model["sha256"].get("model.safetensors") == description.paper_weights

    data_title = description.data_name or TITLES.get(data["name"], data["name"])
    model_title = description.model_name or model["name"]
    if not description.own_data:
        data_title += f" ({_data_remark(data, description.paper_data, is_paper_data)})"
        model_title += f" ({_model_remark(model, description.model_name, is_paper_model)})"

    caption = f"Data: {data_title}. Model: {model_title}."
    return Origin(data=data, model=model, paper_data=is_paper_data, paper_model=is_paper_model, caption=caption)


def _data_remark(data: DataRecord, paper: PaperData, is_paper: bool) -> str:
    if not is_paper:
        return "not the paper's"
    size = sum(data["class_counts"].values())
    whole = sum(paper.class_counts)
    return "the paper's" if size == whole else f"{size:,} of the paper's {whole:,} abstracts"


def _model_remark(model: ModelRecord, given_name: str | None, is_paper: bool) -> str:
    if is_paper:
        return "the paper's"
    # Given vectors have a checksum of their own, but no record of a device that made them.
    is_given = bool(model["sha256"]) and "device" not in model
    return "unknown" if is_given and not given_name else "not the paper's"


def describe_inputs(vectors: Path, documents: Path, origin: Path, description: Description) -> None:
    data = formats.load(documents, only=[]).meta["data"]
    model = formats.load(vectors, only=[]).meta["model"]
    formats.save_json(origin, dict(compare_with_paper(data, model, description)))

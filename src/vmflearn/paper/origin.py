"""Whether a run has the paper's data and model. What a file is called plays no part.

Its copies come in several formats and row orders. Samples are drawn from the sorted items, so every copy gives one run.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from vmflearn.report.provenance import Origin
from vmflearn.storage import formats
from vmflearn.storage.files import digest
from vmflearn.storage.formats import DataRecord, ModelRecord

# Each is a `PaperData.rows_digest`: of the test file of Schopf, Braun and Matthes (2022), and of all 60,000 images.
ABSTRACTS_TEST_PART = "619bf5b3e32df95345223111bad7b5fe18c7cd8d7df4e5a7673e2e0630940917"
CIFAR10 = "900ab6b0b734b95ac16d93e2baa2effd72a8e8cf0b3af2245ff1f5e080c9c136"

TITLES = {"scipy-docstrings": "SciPy docstrings", "digits": "scikit-learn digits"}


@dataclass(frozen=True)
class PaperData:
    """One of the paper's data sets, as config.yaml pins it. An item's content is its text, or a hash of its pixels."""

    class_counts: list[int]
    label_names: dict[str, str]

    def has_class_counts(self, counts: Mapping[str, int]) -> bool:
        return sorted(counts.values()) == sorted(self.class_counts)

    def matches(self, data: DataRecord) -> bool:
        """Whether this is the paper's data, or the corpus's test file."""
        if data.get("rows_digest") in {ABSTRACTS_TEST_PART, CIFAR10}:
            return True

        counts = data["class_counts"]
        # Many data sets have equal classes numbered from 0, so numbers do only where the counts are distinctive.
        by_number = set(counts) == set(self.label_names) and len(set(counts.values())) > 1
        by_name = set(counts) == set(self.label_names.values())
        return (by_number or by_name) and self.has_class_counts(counts)

    def rows_digest(self, contents: Sequence[str], labels: Sequence[str]) -> str:
        return digest(sorted(self._rows(contents, labels)))

    def order(self, contents: Sequence[str], labels: Sequence[str]) -> list[int]:
        """The positions of the items, sorted by content and then by class."""
        rows = self._rows(contents, labels)
        return sorted(range(len(rows)), key=rows.__getitem__)

    def _rows(self, contents: Sequence[str], labels: Sequence[str]) -> list[tuple[str, str]]:
        """Some copies name the classes and others number them."""
        numbers = {name: number for number, name in self.label_names.items()}
        return [(content, numbers.get(label, label)) for content, label in zip(contents, labels, strict=True)]


@dataclass(frozen=True)
class Description:
    """What tells the paper's data and model from others, and what to call this run's."""

    paper_data: PaperData
    paper_weights: str  # their checksum
    data_name: str | None
    model_name: str | None
    may_be_paper: bool = True
    own_data: bool = False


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


def origin_of(vectors: Path, description: Description) -> Origin:
    meta = formats.load(vectors, only=[]).meta
    return compare_with_paper(meta["data"], meta["model"], description)


def origins_of(vectors: Sequence[Path], descriptions: Mapping[str, Description]) -> dict[str, Origin]:
    """By the study, after which the folder of its vectors is named."""
    return {path.parent.name: origin_of(path, descriptions[path.parent.name]) for path in vectors}

"""Where data came from: as the settings give it, and as the record that travels with it to the report."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from vmflearn.readers.labels import class_counts, require_class_counts
from vmflearn.storage import formats
from vmflearn.storage.records import DataRecord, ModelRecord


@dataclass(frozen=True)
class DataSource:
    """Texts, images or vectors. A user's files are known by their content, so that touching one reruns nothing."""

    name: str
    paths: list[str]  # empty for built-in data
    sha256: dict[str, str] = field(default_factory=dict)  # by path, of a user's files
    class_counts: list[int] | None = None  # that a data set from the hub must have
    label_names: dict[str, str] = field(default_factory=dict)  # of a data set from the hub
    versions: list[str | None] = field(default_factory=list)  # of the packages that built-in data comes from

    @property
    def files(self) -> list[Path]:
        return [Path(path) for path in self.paths]

    @property
    def checksums_by_name(self) -> dict[str, str]:
        return {Path(path).name: checksum for path, checksum in self.sha256.items()}


def describe_data(source: DataSource, manifests: Sequence[Path], labels: Sequence[str], notes: list[str]) -> DataRecord:
    """An item without a label has an empty one."""
    labels = [label for label in labels if label]
    require_class_counts(labels, source.class_counts, source.name)

    checksums = source.checksums_by_name
    for manifest in manifests:
        checksums |= formats.load_json(manifest)["sha256"]
    return DataRecord(name=source.name, sha256=checksums, class_counts=class_counts(labels), notes=notes)


def describe_precomputed(source: DataSource, recorded: ModelRecord | None) -> ModelRecord:
    """The model behind given vectors. Only those that this pipeline made have `recorded` what it was."""
    model = recorded.copy() if recorded else ModelRecord(name=f"vectors from {source.name}", sha256={})
    model["sha256"] = model["sha256"] | source.checksums_by_name
    return model

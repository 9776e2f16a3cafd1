"""Recognising the paper's data, and putting it in an order that depends on nothing but its content.

Its copies come in several formats and row orders. Samples are drawn from the sorted items, so every copy gives one run.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from vmflearn.storage.files import digest
from vmflearn.storage.records import DataRecord

# Each is a `PaperData.rows_digest`: of the test file of Schopf, Braun and Matthes (2022), and of all 60,000 images.
ABSTRACTS_TEST_PART = "619bf5b3e32df95345223111bad7b5fe18c7cd8d7df4e5a7673e2e0630940917"
CIFAR10 = "900ab6b0b734b95ac16d93e2baa2effd72a8e8cf0b3af2245ff1f5e080c9c136"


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

"""What our files say of the data and the model that they were made from. Both are stored as JSON."""

from typing import NotRequired, TypedDict


class DataRecord(TypedDict):
    name: str
    sha256: dict[str, str]  # by file
    class_counts: dict[str, int]
    notes: list[str]
    text_column: NotRequired[list[str]]
    rows_digest: NotRequired[str]  # a hash of the rows that ignores their order, by which the paper's data is known


class ModelRecord(TypedDict):
    """Vectors that were made elsewhere have only the first two fields."""

    name: str
    sha256: dict[str, str]  # by file
    prompt: NotRequired[str]
    white_levels: NotRequired[dict[str, int]]  # by which scans were scaled, as new ones must be
    device: NotRequired[str]
    precision: NotRequired[str]
    seconds: NotRequired[float]
    truncated: NotRequired[int]  # how many sentences were cut at the model's limit
    agreement: NotRequired[float]  # the least cosine with float32 on the CPU ...
    compared: NotRequired[int]  # ... among this many vectors


def weights_of(checksums: dict[str, str]) -> set[str]:
    """Of the checksums of a model's files, those of its weights."""
    return {checksum for name, checksum in checksums.items() if name.endswith(".safetensors")}

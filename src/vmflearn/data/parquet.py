"""Parquet files as plain records."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow
import pyarrow.parquet

from vmflearn.data import limits
from vmflearn.errors import UserError

MOST_BATCH_ROWS = 1000


class ParquetContent(NamedTuple):
    records: list[dict[str, Any]]
    class_names: dict[str, dict[str, str]]  # for each column of class numbers, the Hugging Face hub's names for them


def read_parquet(path: Path, limit: int, content: bytes | None = None) -> ParquetContent:
    """Read the file, or its `content` if that is in memory already."""
    try:
        source = path if content is None else pyarrow.BufferReader(content)
        with pyarrow.parquet.ParquetFile(source) as file:
            return ParquetContent(_records(path, file, limit), _class_names(file.schema_arrow.metadata or {}))
    except (pyarrow.ArrowException, OSError) as error:
        raise UserError(f"{path} is not a readable Parquet file ({error}).") from error


def image_column(path: Path) -> str | None:
    """The column that holds image files, as the Hugging Face hub lays them out."""
    try:
        schema = pyarrow.parquet.read_schema(path)
    except (pyarrow.ArrowException, OSError) as error:
        raise UserError(f"{path} is not a readable Parquet file ({error}).") from error
    structs = [field for field in schema if pyarrow.types.is_struct(field.type)]
    return next((field.name for field in structs if "bytes" in field.type.names), None)


def _records(path: Path, file: Any, limit: int) -> list[dict[str, Any]]:
    """The size is counted while reading: Parquet stores a repeated value once, so a small file can be huge."""
    group_sizes = [file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups)]
    limits.refuse_unpacked(sum(group_sizes), limit, path)
    # One row may be as large as its whole group, and even then a batch must fit within the limit.
    batch_rows = min(MOST_BATCH_ROWS, limit // max([1, *group_sizes]))

    # A filtered pandas frame saves its old index as a column; rows count by position all the same.
    fields = [field for field in file.schema_arrow if not field.name.startswith("__index_level_")]
    schema = pyarrow.schema((field.name, _value_type(field.type)) for field in fields)

    records = []
    size = 0
    for batch in file.iter_batches(batch_rows, columns=schema.names):
        batch = batch.cast(schema)
        size += batch.nbytes
        limits.refuse_unpacked(size, limit, path)
        records += batch.to_pylist()
    return records


def _value_type(stored_type: Any) -> Any:
    """A column of categories is expanded to its values, so that every repetition counts towards the size."""
    return stored_type.value_type if pyarrow.types.is_dictionary(stored_type) else stored_type


def _class_names(metadata: dict[bytes, bytes]) -> dict[str, dict[str, str]]:
    try:
        features = json.loads(metadata[b"huggingface"])["info"]["features"]
        return {column: _by_number(feature["names"]) for column, feature in features.items() if "names" in feature}
    except (ValueError, KeyError, TypeError, AttributeError):
        return {}


def _by_number(names: list[Any]) -> dict[str, str]:
    by_number = {str(number): str(name) for number, name in enumerate(names)}
    by_number["-1"] = ""  # The hub marks the rows of a test set whose labels are withheld with −1.
    return by_number

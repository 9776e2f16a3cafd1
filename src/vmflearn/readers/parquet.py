"""Parquet files as plain records."""

import json
from pathlib import Path
from typing import Any

import pyarrow
import pyarrow.parquet

from vmflearn.errors import UserError
from vmflearn.readers import limits


def read_parquet(
    path: Path, limit: int, content: bytes | None = None
) -> tuple[list[dict[str, Any]], dict[str, dict[str, str]]]:
    """The records, and for each column of class numbers the names that the Hugging Face hub gives them."""
    try:
        with pyarrow.parquet.ParquetFile(path if content is None else pyarrow.BufferReader(content)) as file:
            return _records(path, file, limit), _class_names(file.schema_arrow.metadata or {})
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
    groups = [file.metadata.row_group(at).total_byte_size for at in range(file.num_row_groups)]
    limits.refuse_unpacked(sum(groups), limit, path)
    # A filtered pandas frame saves its old index as a column; rows count by position all the same.
    fields = [field for field in file.schema_arrow if not field.name.startswith("__index_level_")]
    plain = pyarrow.schema(
        (f.name, f.type.value_type if pyarrow.types.is_dictionary(f.type) else f.type) for f in fields
    )
    records, size = [], 0
    for batch in file.iter_batches(min(1000, limit // max([1, *groups])), columns=plain.names):
        batch = batch.cast(plain)
        size += batch.nbytes
        limits.refuse_unpacked(size, limit, path)
        records += batch.to_pylist()
    return records


def _class_names(metadata: dict[bytes, bytes]) -> dict[str, dict[str, str]]:
    try:
        features = json.loads(metadata[b"huggingface"])["info"]["features"]
        lists = {column: kind["names"] for column, kind in features.items() if "names" in kind}
        # The hub marks the rows of a test set whose labels are withheld with −1.
        return {c: {str(at): str(name) for at, name in enumerate(names)} | {"-1": ""} for c, names in lists.items()}
    except (ValueError, KeyError, TypeError, AttributeError):
        return {}

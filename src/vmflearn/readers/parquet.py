"""Parquet files as plain records."""

import json
from pathlib import Path
from typing import Any

import pyarrow
import pyarrow.parquet

from vmflearn.errors import UserError
from vmflearn.readers import limits


def read_parquet(path: Path, limit: int) -> list[dict[str, Any]]:
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            unpacked = sum(group.total_byte_size for group in groups)
            limits.refuse_above(unpacked, limit, str(path), "bytes unpacked", "Take a sample of it.")
            records = file.read().to_pylist()
    except (pyarrow.ArrowException, OSError) as error:
        raise UserError(f"{path} is not a readable Parquet file ({error}).") from error
    # A filtered pandas frame saves its old index as a column; rows count by position all the same.
    return [{k: v for k, v in record.items() if not k.startswith("__index_level_")} for record in records]


def image_column(path: Path) -> str | None:
    """The column that holds image files, as the Hugging Face hub lays them out."""
    try:
        schema = pyarrow.parquet.read_schema(path)
    except (pyarrow.ArrowException, OSError) as error:
        raise UserError(f"{path} is not a readable Parquet file ({error}).") from error
    structs = [field for field in schema if pyarrow.types.is_struct(field.type)]
    return next((field.name for field in structs if "bytes" in field.type.names), None)


def class_names(path: Path, column: str) -> dict[str, str]:
    """The names that the Hugging Face hub records for a column of class numbers."""
    metadata = pyarrow.parquet.read_schema(path).metadata or {}
    features = json.loads(metadata.get(b"huggingface", "{}")).get("info", {}).get("features", {})
    return {str(number): name for number, name in enumerate(features.get(column, {}).get("names", []))}

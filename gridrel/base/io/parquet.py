"""Parquet files as columns of cells."""

import io
from decimal import Decimal
from typing import Any

from gridrel.base import limits
from gridrel.base.errors import InputError, Problem
from gridrel.base.extras import import_extra
from gridrel.base.io.cells import Cell, to_cell

SIGNATURE = b"PAR1"


def read_parquet(data: bytes, file: str) -> list[tuple[str, list[Cell]]]:
    """Each column's heading and cells. Times and durations become text that keeps their zone and their unit."""
    parquet = import_extra("pyarrow.parquet", "parquet", file)
    try:
        metadata = parquet.read_metadata(io.BytesIO(data))
        limits.ROWS.check(metadata.num_rows, file)
        limits.COLUMNS.check(metadata.num_columns, file)
        groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
        chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
        limits.CELLS.check(sum(chunk.num_values for chunk in chunks), file)
        limits.UNPACKED_BYTES.check(sum(group.total_byte_size for group in groups), file)
        # As dictionaries, so that a long text which many rows repeat is held once.
        table = parquet.ParquetFile(io.BytesIO(data), read_dictionary=range(metadata.num_columns)).read()
        return [
            (heading.strip(), [cell for chunk in column.chunks for cell in _cells(chunk)])
            for heading, column in zip(table.column_names, table.columns, strict=True)
            if not heading.startswith("__index_level_")  # The row labels of a DataFrame.
        ]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file fails in many ways.
        fix = "Check that it is complete, or save the table as CSV"
        raise InputError(Problem("The file is not a readable Parquet file", fix, file)) from error


def _cells(array: Any) -> list[Cell]:
    if hasattr(array, "dictionary"):
        distinct = _cells(array.dictionary)
        return [None if at is None else distinct[at] for at in array.indices.to_pylist()]
    if array.type == "float32":  # `to_cell` needs NumPy's own type to keep 0.1 from becoming 0.10000000149.
        return list(map(to_cell, array.to_numpy(zero_copy_only=False)))
    return list(map(_cell, array.to_pylist()))


def _cell(value: object) -> Cell:
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    return to_cell(value.decode(errors="replace") if isinstance(value, bytes) else value)

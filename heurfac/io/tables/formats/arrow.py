"""Large CSV files and Parquet, through pyarrow. Only import this module once pyarrow is known to be there."""

from __future__ import annotations

import re
import struct
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from heurfac.io.tables.formats.grid import TIME_OF_DAY, Column, Grid, objects
from heurfac.model.checks import Array, fits_in_memory
from heurfac.model.errors import InputError

BLOCK_BYTES = 2**22
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")


class ArrowColumn(Column):
    def cells(self, most: int | None = None) -> Array:
        return _objects(self._cells[:most])

    def cell(self, row: int) -> Any:
        return _cell(self._cells[int(row)].as_py())

    def take(self, rows: slice | Array) -> Column:
        return ArrowColumn(self._cells[rows] if isinstance(rows, slice) else self._cells.take(rows))

    @cached_property
    def distinct(self) -> tuple[Array, Array]:
        coded = pc.dictionary_encode(self._cells, null_encoding="encode")
        codes = np.concatenate([np.from_dlpack(chunk.indices) for chunk in coded.chunks])
        return _objects(coded.chunks[-1].dictionary), codes

    def condensed(self) -> tuple[Array, Array | None]:
        return self.distinct

    def plain_numbers(self, mark: str | None) -> Array | None:
        if _is_number(self._cells.type):
            return _floats(self._cells)
        if mark is None or self._cells.type != pa.string():
            return None
        text = self._cells
        if mark == ",":  # A point is then no part of a plain number.
            text = pc.replace_substring(pc.replace_substring(text, ".", "?"), ",", ".")
        values = np.concatenate([_text_floats(chunk) for chunk in text.chunks])
        values[np.isinf(values)] = np.nan
        return values

    def without_time(self) -> Column:
        cells = self._cells
        if pa.types.is_timestamp(cells.type):
            return ArrowColumn(pc.local_timestamp(cells).cast(pa.date32()))
        if cells.type != pa.string() or not any(":" in cell for cell in self.cells(1000)):
            return self
        if all(map(_ISO_DAY.match, self.cells(1000))):  # Cutting is far quicker than searching.
            days = ArrowColumn(pc.utf8_slice_codeunits(cells, 0, 10))
            if all(map(_ISO_DAY.match, days.distinct[0])):
                return days
        return ArrowColumn(pc.replace_substring_regex(cells, TIME_OF_DAY, ""))

    def followed_by(self, others: Sequence[Column]) -> Column:
        parts = [one._cells for one in (self, *others)]
        if all(_is_number(part.type) for part in parts):
            parts = [part.cast(pa.float64(), safe=False) for part in parts]
        if len({part.type for part in parts}) > 1:
            return super().followed_by(others)
        return ArrowColumn(pa.chunked_array([pa.concat_arrays(part.chunks) for part in parts]))


def even_csv_grid(source: str, data: bytes, width: int, delimiter: str) -> Grid | None:
    """The cells as text. None unless all rows have this width."""
    names = [str(k) for k in range(width)]
    try:
        table = csv.read_csv(
            pa.py_buffer(data),
            csv.ReadOptions(column_names=names, block_size=min(max(BLOCK_BYTES, 4000 * width), 2**30)),
            csv.ParseOptions(delimiter=delimiter, newlines_in_values=b'"' in data, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return Grid(source, *_filled(table), delimiter)


def parquet_grid(path: Path) -> Grid:
    from pyarrow import parquet

    try:
        with parquet.ParquetFile(path) as file:
            cells = file.metadata.num_rows * file.metadata.num_columns
            fits_in_memory(f"Its {cells:,} cells", 40 * cells, "Leave out some rows or columns.")
            table = file.read()
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        order = sorted(range(table.num_columns), key=lambda k: table.column_names[k] not in index)
        header = [re.sub(r"__index_level_\d+__", "", table.column_names[k]) for k in order]
        table = pa.table([_simple(table[k]) for k in order], names=[str(k) for k in order])
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"The file is damaged, or is not Parquet ({str(error).strip()}).") from None
    return Grid(str(path), *_filled(table), header=header)


def _filled(table: Any) -> tuple[list[Column], Array]:
    """The columns without their empty rows, and the numbers of the rows that are left."""
    rows = np.arange(len(table), dtype=np.int32)
    empty = rows if len(table) and _may_have_blanks(table[0]) else rows[:0]
    for column in table.columns:
        if not len(empty):
            break
        cells = column if len(empty) == len(table) else column.take(empty)
        empty = empty[_is_blank(cells)]
    if len(empty):
        rows = np.delete(rows, empty)
        table = table[: len(rows)] if empty[0] == len(rows) else table.take(rows)
    return [ArrowColumn(column) for column in table.columns], rows + 1


def _may_have_blanks(cells: Any) -> bool:
    """Empty text and spaces sort before all else."""
    return bool(cells.null_count) or (cells.type == pa.string() and pc.min(cells).as_py() < "!")


def _is_blank(cells: Any) -> Array:
    if cells.type == pa.string():
        return ~(_floats(pc.binary_length(pc.ascii_ltrim_whitespace(cells))) > 0)
    return _floats(pc.is_null(cells)) > 0


def _simple(cells: Any) -> Any:
    """One type for all kinds of text, and no nested ones."""
    kind = cells.type
    if pa.types.is_dictionary(kind):
        return _simple(cells.cast(kind.value_type))
    if pa.types.is_large_string(kind) or pa.types.is_string_view(kind) or pa.types.is_null(kind):
        return cells.cast(pa.string())
    if pa.types.is_float32(kind):  # By way of text, so that 0.1 stays 0.1.
        return cells.cast(pa.string()).cast(pa.float64())
    if pa.types.is_nested(kind) or pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
        return pa.chunked_array([[_described(cell) for cell in cells.to_pylist()]], pa.string())
    return cells


def _described(cell: Any) -> str:
    if isinstance(cell, bytes) and len(cell) == 21 and cell.startswith(b"\x01\x01\x00\x00\x00"):
        return "POINT ({} {})".format(*struct.unpack("<2d", cell[5:]))  # As GeoParquet stores a point.
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(_cell(cell))


def _is_number(kind: Any) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _floats(cells: Any) -> Array:
    """Null becomes NaN. Unlike `to_numpy`, DLPack does not wait for pandas to be imported."""
    floats = cells.cast(pa.float64(), safe=False)
    chunks = floats.chunks if isinstance(floats, pa.ChunkedArray) else [floats]
    parts = [one.to_numpy(zero_copy_only=False) if one.null_count else np.from_dlpack(one) for one in chunks]
    return np.concatenate([np.empty(0), *parts])


def _text_floats(text: Any) -> Array:
    try:
        return _floats(text)
    except pa.ArrowInvalid:
        text = pc.ascii_trim_whitespace(text)
        plain = pc.match_substring_regex(text, r"^-?\d+(\.\d*)?$")
        values = np.full(len(text), np.nan)
        values[_floats(plain) > 0] = _floats(text.filter(plain))
        return values


def _objects(cells: Any) -> Array:
    return objects([_cell(cell) for cell in cells.to_pylist()])


def _cell(cell: Any) -> Any:
    return "" if cell is None or cell != cell else cell

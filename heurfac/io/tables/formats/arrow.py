"""Columns in Arrow, and large CSV files. Only import this module once pyarrow is known to be there."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from heurfac.io.tables.formats.arrow_types import python_values, simplified
from heurfac.io.tables.formats.grid import TIME_OF_DAY, Column, Grid, objects
from heurfac.model.checks import Array

BLOCK_BYTES = 2**22
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")


class ArrowColumn(Column):
    """A column is converted only once all of it is asked for, which an unused one never is."""

    def __init__(self, stored: Any) -> None:
        self._stored = stored

    def __len__(self) -> int:
        return len(self._stored)

    @cached_property
    def _cells(self) -> Any:
        return simplified(self._stored)

    def cells(self, most: int | None = None) -> Array:
        return _objects(self._cells if most is None else simplified(self._stored[:most]))

    def cell(self, row: int) -> Any:
        return self.take(slice(int(row), int(row) + 1 or None)).cells()[0]

    def take(self, rows: slice | Array) -> Column:
        return ArrowColumn(self._stored[rows] if isinstance(rows, slice) else self._stored.take(rows))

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
            return ArrowColumn(cells.cast(pa.date32()))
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
    return Grid(source, *filled(table), delimiter)


def filled(table: Any) -> tuple[list[Column], Array]:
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
    """Empty text and plain spaces sort before all else, and the other spaces after all of ASCII."""
    if cells.null_count or cells.type != pa.string():
        return bool(cells.null_count)
    least, most = (one.cast(pa.binary()).as_py() for one in pc.min_max(cells).values())
    return least < b"!" or most >= b"\xc2"


def _is_blank(cells: Any) -> Array:
    if cells.type == pa.string():
        try:
            trimmed = pc.utf8_ltrim_whitespace(cells)
        except pa.ArrowInvalid:  # Not UTF-8, which matters only if the column is used.
            trimmed = pc.ascii_ltrim_whitespace(cells)
        return ~(_floats(pc.binary_length(trimmed)) > 0)
    return _floats(pc.is_null(cells)) > 0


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
    return objects(["" if cell is None or cell != cell else cell for cell in python_values(cells)])

"""The cells of a CSV file, a Parquet file or a DataFrame, before any meaning is given to them."""

import csv
import importlib.util
import io
import re
from array import array
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.io.formats import AS_TABLE, refuse_unless_text
from heurfac.io.packed import read_bytes
from heurfac.io.tables.column import Column, objects
from heurfac.io.tables.names import is_column_name
from heurfac.io.text import as_utf8, decoded
from heurfac.model.checks import Array, fits_in_memory
from heurfac.model.errors import InputError
from heurfac.runtime.extras import require

DELIMITERS = ("\t", ";", "|", ",")  # The comma comes last, because it also occurs inside numbers.
SEEN_TEXT = 200_000  # Characters, for finding the delimiter.
LARGE_TEXT = 2_000_000  # Bytes. Less is read in about the time that pyarrow takes to import.


@dataclass(eq=False)
class Grid:
    """Rows that are not empty, by column."""

    source: str
    columns: list[Column]
    rows: Array  # Their numbers, as the user sees them.
    delimiter: str | None = None
    header: list[Any] | None = None  # Where the format keeps it apart from the rows.
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def top(self, rows: int, columns: int | None = None) -> Array:
        return np.column_stack([column.cells(rows) for column in self.columns[:columns]])


def by_column(cells: Array) -> list[Column]:
    return [Column(column) for column in cells.T]


def padded(flat: list[Any], widths: Any) -> Array:
    widths = np.asarray(widths, int)
    if not len(widths):
        raise InputError("The table is empty.")
    fits_in_memory("The table", 20 * len(widths) * widths.max(), "Remove its stray cells.")
    cells = np.full((len(widths), widths.max()), "", object)
    cells[np.arange(widths.max()) < widths[:, None]] = objects(flat)
    return cells


def csv_grid(path: Path, encoding: str | None, delimiter: str | None) -> Grid:
    data = read_bytes(path)
    refuse_unless_text(data, AS_TABLE)
    if len(data) > LARGE_TEXT and importlib.util.find_spec("pyarrow"):
        data, encoding = as_utf8(data, path, encoding), "utf-8"
        if grid := _quick_grid(str(path), data, delimiter):
            return grid
    return text_grid(str(path), decoded(data, path, encoding), delimiter)


def text_grid(source: str, text: str, delimiter: str | None) -> Grid:
    fits_in_memory("Reading it", 22 * len(text), 'Install the extra "tables", or use an .npz.')
    skipped, delimiter = _dialect(text[:SEEN_TEXT], delimiter)
    cells, rows = _cells(text[skipped:], delimiter)
    return Grid(source, by_column(cells), rows, delimiter)


def parquet_grid(path: Path) -> Grid:
    require("pyarrow", "tables", "Reading Parquet")
    from heurfac.io.tables.arrow import parquet_columns

    header, columns, rows = parquet_columns(path)
    return Grid(str(path), columns, rows + 1, header=header)


def _dialect(start: str, delimiter: str | None) -> tuple[int, str]:
    """The length of Excel's own hint, if the text starts with it, and the delimiter."""
    if declared := re.match(r'"?sep=(.)"?(?=\r?\n)', start):
        return declared.end(), delimiter or declared[1]
    return 0, delimiter or _delimiter(start)


def _quick_grid(source: str, data: bytes, delimiter: str | None) -> Grid | None:
    """Through pyarrow. None for an irregular file, which the csv module then reads or explains."""
    from heurfac.io.tables.arrow import csv_columns

    skipped, delimiter = _dialect(data[:SEEN_TEXT].decode(errors="ignore"), delimiter)
    loosely_quoted = b'"' in data and (data.count(b'"') % 2 or f'{delimiter} "'.encode() in data)
    if loosely_quoted or not delimiter.isascii():
        return None
    fits_in_memory("Reading it", 6 * len(data), "Use an .npz.")
    try:
        found = csv_columns(*_evened(data[skipped:], delimiter), delimiter)
    except csv.Error:
        return None
    return None if found is None else Grid(source, found[0], found[1] + 1, delimiter)


def _evened(data: bytes, delimiter: str) -> tuple[bytes, int]:
    """Titles above a table and notes below it are short rows, which pyarrow wants padded. Add the width."""
    begin, end = data.find(b"\n", 5000) + 1, data.rfind(b"\n", 0, len(data) - 5000) + 1
    ends = [list(_reader(part.decode(), delimiter)) for part in (data[:begin], data[end:])]
    width = max((len(row) for rows in ends for row in rows), default=1)
    cut_in_quotes = data.count(b'"', 0, begin) % 2 or data.count(b'"', end) % 2
    if begin > end or cut_in_quotes or all(len(row) in (0, width) for rows in ends for row in rows):
        return data, width
    top, bottom = io.StringIO(), io.StringIO()
    for file, rows in zip((top, bottom), ends, strict=True):
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        writer.writerows(row + [""] * (width - len(row)) for row in rows)
    return b"".join([top.getvalue().encode(), memoryview(data)[begin:end], bottom.getvalue().encode()]), width


def _reader(text: str, delimiter: str, strict: bool = False) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _cells(text: str, delimiter: str) -> tuple[Array, Array]:
    try:
        return _split(text, delimiter, strict=True)
    except csv.Error:  # Perhaps only a space after a closing quote.
        return _split(text, delimiter, strict=False)


def _split(text: str, delimiter: str, strict: bool) -> tuple[Array, Array]:
    reader = _reader(text, delimiter, strict)
    flat: list[str] = []
    widths, rows = array("i"), array("i")
    try:
        for row in reader:
            if row and (row[0].strip() or "".join(row).strip()):
                flat += row
                widths.append(len(row))
                rows.append(reader.line_num)
    except csv.Error as error:
        if strict and "expected after" in str(error):
            raise
        raise InputError(f"A quote that opens after row {rows[-1] if rows else 0} is never closed.") from None
    return padded(flat, widths), np.array(rows)


def _delimiter(start: str) -> str:
    """The one that gives most rows the same number of cells."""

    def regularity(delimiter: str) -> int:
        try:
            rows = list(islice(_reader(start, delimiter), 60))
        except csv.Error:
            return 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        named = any(len(row) > 1 and any(map(is_column_name, row)) for row in rows)
        return max(widths.values(), default=0) + 100 * named

    best = max(DELIMITERS, key=regularity)
    return best if regularity(best) else ","


def frame_grid(source: str, frame: Any) -> Grid:
    """A DataFrame, or a dict of columns. An index counts as a column, unless it merely numbers the rows."""
    if isinstance(frame, dict):
        header, columns = list(frame), [list(column) for column in frame.values()]
        if len(set(map(len, columns))) != 1:
            raise InputError("Give one or more columns, all of the same length.")
        body = np.array(
            [["" if cell is None or cell != cell else cell for cell in one] for one in columns], object
        ).T
    elif hasattr(frame, "reset_index"):
        frame = frame.to_frame() if frame.ndim == 1 else frame
        labelled = len(frame.columns) and (
            is_column_name(frame.columns[0]) or frame.dtypes.iloc[0].kind == "O"
        )
        keyed = labelled or sum(map(is_column_name, frame.columns)) > 1
        if any(frame.index.names) or frame.index.dtype.kind not in "iu" or not keyed:
            names = [name or "" for name in frame.index.names]
            frame = frame.reset_index(names=names, allow_duplicates=True)
        header, body = list(frame.columns), frame.astype(object).where(frame.notna(), "").to_numpy()
    else:
        raise InputError(f"Give a DataFrame or a dict of columns, not {type(frame).__name__}.")
    kept = np.flatnonzero((body != "").any(axis=1))
    return Grid(source, by_column(body[kept]), kept + 1, header=header)

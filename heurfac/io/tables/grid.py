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

from heurfac.io.tables.column import Column, objects
from heurfac.io.tables.names import is_column_name
from heurfac.model.checks import Array, fits_in_memory
from heurfac.model.errors import InputError
from heurfac.runtime.extras import require

DELIMITERS = ("\t", ";", "|", ",")  # The comma comes last, because it also occurs inside numbers.
LARGE_TEXT = 2_000_000  # Characters. Less is read in about the time that pyarrow takes to import.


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


def text_grid(source: str, text: str, delimiter: str | None) -> Grid:
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own hint.
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    delimiter = delimiter or _delimiter(text[:200_000])
    large = len(text) > LARGE_TEXT and importlib.util.find_spec("pyarrow")
    if large and (grid := _quick_grid(source, text, delimiter)):
        return grid
    fits_in_memory("Reading it", 22 * len(text), 'Install the extra "tables", or use an .npz.')
    cells, rows = _cells(text, delimiter)
    return Grid(source, by_column(cells), rows, delimiter)


def parquet_grid(path: Path) -> Grid:
    require("pyarrow", "tables", "Reading Parquet")
    from heurfac.io.tables.arrow import parquet_columns

    header, columns, rows = parquet_columns(path)
    return Grid(str(path), columns, rows + 1, header=header)


def _quick_grid(source: str, text: str, delimiter: str) -> Grid | None:
    """Through pyarrow. None for an irregular file, which the csv module then reads or explains."""
    from heurfac.io.tables.arrow import csv_columns

    quoted = '"' in text
    if not delimiter.isascii() or (quoted and (text.count('"') % 2 or f'{delimiter} "' in text)):
        return None
    fits_in_memory("Reading it", 6 * len(text), "Use an .npz.")
    data, width = _evened(text, delimiter)
    found = csv_columns(data, delimiter, width)
    return None if found is None else Grid(source, found[0], found[1] + 1, delimiter)


def _evened(text: str, delimiter: str) -> tuple[bytes, int]:
    """Titles above a table and notes below it are short rows, which pyarrow wants padded."""
    begin, end = text.find("\n", 5000) + 1, text.rfind("\n", 0, len(text) - 5000) + 1
    ends = [list(_reader(part, delimiter)) for part in (text[:begin], text[end:])]
    width = max((len(row) for rows in ends for row in rows), default=1)
    cut_in_quotes = text.count('"', 0, begin) % 2 or text.count('"', end) % 2
    if begin > end or cut_in_quotes or all(len(row) in (0, width) for rows in ends for row in rows):
        return text.encode(), width
    top, bottom = io.StringIO(), io.StringIO()
    for file, rows in zip((top, bottom), ends, strict=True):
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        writer.writerows(row + [""] * (width - len(row)) for row in rows)
    return b"".join(part.encode() for part in (top.getvalue(), text[begin:end], bottom.getvalue())), width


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

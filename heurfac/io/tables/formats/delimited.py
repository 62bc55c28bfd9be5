"""CSV and other delimited text: through the csv module, or through pyarrow if the file is large."""

import csv
import importlib.util
import io
import re
from array import array
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.io.file_types import AS_TABLE, refuse_unless_text
from heurfac.io.packed import read_bytes
from heurfac.io.tables.formats.grid import Grid, by_column, objects
from heurfac.io.tables.names import is_column_name
from heurfac.io.text import as_utf8, decoded
from heurfac.model.checks import Array, fits_in_memory
from heurfac.model.errors import InputError

DELIMITERS = ("\t", ";", "|", ",")  # The comma comes last, because it also occurs inside numbers.
SEEN_TEXT = 200_000  # Characters, for finding the delimiter.
LARGE_TEXT = 2_000_000  # Bytes. Less is read in about the time that pyarrow takes to import.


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
    try:
        cells, rows = _split(text[skipped:], delimiter, strict=True)
    except csv.Error:  # Perhaps only a space after a closing quote.
        cells, rows = _split(text[skipped:], delimiter, strict=False)
    return Grid(source, by_column(cells), rows, delimiter)


def _dialect(start: str, delimiter: str | None) -> tuple[int, str]:
    """The length of Excel's own hint, if the text starts with it, and the delimiter."""
    if declared := re.match(r'"?sep=(.)"?(?=\r?\n)', start):
        return declared.end(), delimiter or declared[1]
    return 0, delimiter or _delimiter(start)


def _quick_grid(source: str, data: bytes, delimiter: str | None) -> Grid | None:
    """Through pyarrow. None for an irregular file, which the csv module then reads or explains."""
    from heurfac.io.tables.formats.arrow import even_csv_grid

    skipped, delimiter = _dialect(data[:SEEN_TEXT].decode(errors="ignore"), delimiter)
    loosely_quoted = b'"' in data and (data.count(b'"') % 2 or f'{delimiter} "'.encode() in data)
    if loosely_quoted or delimiter == " " or not delimiter.isascii():
        return None
    fits_in_memory("Reading it", 6 * len(data), "Use an .npz.")
    try:
        return even_csv_grid(source, *_evened(data[skipped:], delimiter), delimiter)
    except csv.Error:
        return None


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


def _split(text: str, delimiter: str, strict: bool) -> tuple[Array, Array]:
    reader = _reader(text, delimiter, strict)
    flat: list[str] = []
    widths, rows = array("i"), array("i")
    try:
        for number, row in enumerate(reader, 1):  # As a spreadsheet counts, whatever lines a cell spans.
            if row and (row[0].strip() or "".join(row).strip()):
                flat += row
                widths.append(len(row))
                rows.append(number)
    except csv.Error as error:
        if strict and "expected after" in str(error):
            raise
        raise InputError(f"A quote that opens after row {rows[-1] if rows else 0} is never closed.") from None
    return _padded(flat, widths), np.array(rows)


def _padded(flat: list[Any], widths: Any) -> Array:
    widths = np.asarray(widths, int)
    if not len(widths):
        raise InputError("The table is empty.")
    fits_in_memory("The table", 20 * len(widths) * widths.max(), "Remove its stray cells.")
    cells = np.full((len(widths), widths.max()), "", object)
    cells[np.arange(widths.max()) < widths[:, None]] = objects(flat)
    return cells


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
    return best if regularity(best) else " " if _is_spaced(start) else ","


def _is_spaced(start: str) -> bool:
    """Whether most lines are three or more values with only spaces between, as in lists of nodes."""
    lines = [line for line in start.splitlines()[:60] if line.strip()]
    return 2 * sum(bool(re.fullmatch(r" *\S+( +-?[\d.]+){2,} *", line)) for line in lines) > len(lines)

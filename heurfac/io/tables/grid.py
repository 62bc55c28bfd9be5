"""The cells of a CSV file or a DataFrame, before any meaning is given to them."""

import csv
import io
import re
from array import array
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from heurfac.io.tables.names import is_column_name
from heurfac.model.checks import Array, fits_in_memory
from heurfac.model.errors import InputError

DELIMITERS = ("\t", ";", "|", ",")  # The comma comes last, because it also occurs inside numbers.


@dataclass(eq=False)
class Grid:
    """Rows that are not empty. A cell is text, "" if blank, or whatever a workbook or DataFrame holds."""

    source: str
    cells: Array
    rows: Array  # Their numbers, as the user sees them.
    delimiter: str | None = None
    headed: bool = False  # The first row is known to be the header.


def padded(flat: list[Any], widths: Any) -> Array:
    widths = np.asarray(widths, int)
    if not len(widths):
        raise InputError("The table is empty.")
    fits_in_memory("The table", 20 * len(widths) * widths.max(), "Remove its stray cells.")
    cells = np.full((len(widths), widths.max()), "", object)
    cells[np.arange(widths.max()) < widths[:, None]] = np.fromiter(flat, object, len(flat))
    return cells


def text_grid(source: str, text: str, delimiter: str | None) -> Grid:
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own hint.
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    delimiter = delimiter or _delimiter(text[:200_000])
    try:
        return Grid(source, *_split(text, delimiter, strict=True), delimiter)
    except csv.Error:  # Perhaps only a space after a closing quote.
        return Grid(source, *_split(text, delimiter, strict=False), delimiter)


def _split(text: str, delimiter: str, strict: bool) -> tuple[Array, Array]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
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
            rows = list(
                islice(csv.reader(io.StringIO(start), delimiter=delimiter, skipinitialspace=True), 60)
            )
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
    cells = np.vstack([np.fromiter(header, object), body])
    kept = np.flatnonzero((cells != "").any(axis=1) | (np.arange(len(cells)) == 0))
    return Grid(source, cells[kept], kept, headed=True)

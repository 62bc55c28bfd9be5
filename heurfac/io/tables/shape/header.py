"""Where a table begins and ends: titles above its header, and notes under it and at its foot."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from heurfac.io.tables.formats.grid import FAILED_FORMULAS, Column, Grid
from heurfac.io.tables.names import is_column_name, plain
from heurfac.io.tables.settings import COLUMNS
from heurfac.io.tables.values.ids import as_text
from heurfac.io.tables.values.numbers import CURRENCY, HOLES, is_number
from heurfac.model.phrases import counted

TITLE_ROWS = 30  # The header is looked for among this many rows.
SEEN_COLUMNS = 300  # Of a wider table, these tell enough.
_PIVOT_CORNERS = ("rowlabels", "zeilenbeschriftungen", "étiquettesdelignes", "etiquetasdefila")
_UNIT = re.compile(
    rf"(?i)[(\[].*[)\]]|(in )?k?{CURRENCY}.*|.*( per |\w/\w).*|km|m|mi|miles|kg|t|tons?|tonnes|units?|pcs"
    r"|pieces|pallets|euros?|dollars|deg|degrees|°|%|text|string|str|name|id|number|numeric|float|int|integer"
    r"|required|optional|[-=:]{3,}"
)
_NOTE = re.compile(r"(?i)[*#(].*|.*: .*|(\S+ ){4}.*|(notes?|source|generated|exported|all|amounts|values) .*")


def with_header(grid: Grid, table: str, section: dict[str, Any]) -> Grid:
    """Set the header apart from the rows, and leave out whatever is above it."""
    if grid.header is not None:
        return grid
    warnings = []
    if "header_row" in section:
        k = min(int(np.searchsorted(grid.rows, section["header_row"])), len(grid.rows) - 1)
    else:
        given = map(section.get, COLUMNS[table])
        k = _header_row(grid, {plain(name) for name in given if isinstance(name, str)})
        if figures := [grid.rows[row] for row in range(k) if _has_figures(grid, row)]:
            warnings.append(
                f"{grid.source}: Row {grid.rows[k]} is taken for the header, so the figures in row "
                f"{figures[0]} are not used. Under [{table}] set header_row to settle it."
            )
    notes = [f"skipped above the header: {counted(k, 'row')}"] if k else []
    below = slice(k + 1, None)
    return replace(
        grid,
        columns=[column.take(below) for column in grid.columns],
        rows=grid.rows[below],
        header=[column.cell(k) for column in grid.columns],
        header_number=int(grid.rows[k]),
        notes=grid.notes + notes,
        warnings=grid.warnings + warnings,
    )


def _header_row(grid: Grid, given: set[str]) -> int:
    """The first row with two known column names; else the first that is about as full as the rest."""
    cells = grid.top(TITLE_ROWS)
    top = [[cell for cell in row if as_text(cell)] for row in cells]
    for k, row in enumerate(top):
        if row and plain(row[0]) in _PIVOT_CORNERS:
            return k
        if len(row) == 2 and re.match(r"(?i)(sum|count) (of|-) ", str(row[0])) and k + 2 < len(top):
            return k + 1  # A pivot table names its values and its columns above the header.
    named = [sum(is_column_name(cell) or plain(cell) in given for cell in row[:SEEN_COLUMNS]) for row in top]
    usual = int(np.percentile([len(row) for row in top], 75, method="higher"))
    full = next(k for k, row in enumerate(top) if len(row) >= max(usual - 1, min(usual, 2)))
    if usual == 2 == cells.shape[1] and full and not as_text(cells[full - 1, 0]):
        full -= 1  # A matrix of one column, under an empty corner.
    if max(named) > 1:
        return named.index(max(named[: full + 4])) if max(named[: full + 4]) > 1 else named.index(max(named))
    return named.index(1) if usual == 1 and 1 in named else full


def _has_figures(grid: Grid, row: int) -> bool:
    """Whether it holds more than a title."""
    cells = [cell for column in grid.columns[:SEEN_COLUMNS] if as_text(cell := column.cell(row))]
    return len(cells) > 1 and any(map(is_number, cells))


def note_rows(columns: list[Column]) -> list[int]:
    """Units or remarks right under the header, and remarks at the foot."""
    count, columns = len(columns[0]), columns[:SEEN_COLUMNS]

    def cells(row: int) -> list[str]:
        return [as_text(column.cell(row)) for column in columns]

    begin, end = 0, count
    while begin < min(count - 1, 3) and (_is_remark(cells(begin)) or _is_legend(cells(begin))):
        begin += 1
    while end > max(begin + 1, count - TITLE_ROWS) and _is_remark(cells(end - 1)):
        end -= 1
    has_figures = (begin or end < count) and any(map(is_number, cells(begin)[1:]))
    return [*range(begin), *range(end, count)] if has_figures else []


def _is_remark(cells: list[str]) -> bool:
    """One sentence, in a row that is otherwise empty."""
    filled = [cell for cell in cells if cell]
    return len(filled) == 1 and is_prose(filled[0]) and bool(_NOTE.fullmatch(filled[0]))


def _is_legend(cells: list[str]) -> bool:
    """No figures, and nothing that is an id. A row with a mistyped number must not pass for this."""
    if not all(is_prose(cell) for cell in cells if cell):
        return False
    first, others = cells[0], [cell for cell in cells[1:] if cell]
    if not first or _UNIT.fullmatch(first) or (is_column_name(first) and len(first) > 1):
        return True
    return bool(others) and all(" " in cell for cell in (first, *others)) and len(others) == len(cells) - 1


def is_prose(cell: str) -> bool:
    stands_for_figure = cell.casefold() in HOLES or cell in FAILED_FORMULAS
    return not (is_number(cell) or stands_for_figure or plain(cell) == "forbidden")

"""Where a table begins and ends: titles above its header, and notes under it and at its foot."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from heurfac.io.tables.formats.grid import FAILED_FORMULAS, Column, Grid, column_letters
from heurfac.io.tables.names import is_column_name, plain
from heurfac.io.tables.settings import COLUMNS, advice, as_list
from heurfac.io.tables.values.ids import as_text
from heurfac.io.tables.values.numbers import CURRENCY, HOLES, is_number
from heurfac.model.errors import InputError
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
    if "columns" in section:
        headed = _under_header(grid, table, section) if "header_row" in section else grid
        return _renamed(headed, table, as_list(section["columns"]))
    return _under_header(grid, table, section)


def _renamed(grid: Grid, table: str, names: list[str]) -> Grid:
    """A list of nodes often has their number on a line of its own, at the top."""
    filled = [k for k, column in enumerate(grid.columns) if any(map(as_text, column.cells(TITLE_ROWS)))]
    if len(names) != len(grid.columns):
        if len(names) != len(filled):
            raise InputError(f"columns names {len(names)} columns, but the table has {len(filled)}.")
        grid = replace(grid, columns=[grid.columns[k] for k in filled], places=None)
    sizes = [sum(map(bool, map(as_text, row))) for row in grid.top(TITLE_ROWS)]
    if grid.header is None and len(names) > 2 and len(sizes) > 1 and sizes[0] == 1 < sizes[1]:
        warning = (
            f"{grid.source}: Row {grid.rows[0]} has only one cell, and is left out. "
            f"If that is right, {advice(table, 'skip_rows', [int(grid.rows[0])])}."
        )
        grid = replace(grid.only_rows(slice(1, None)), warnings=[*grid.warnings, warning])
    return replace(grid, header=list(names), header_number=0)


def _under_header(grid: Grid, table: str, section: dict[str, Any]) -> Grid:
    if grid.header is not None:
        return grid
    warnings = []
    if "header_row" in section:
        k = min(int(np.searchsorted(grid.rows, section["header_row"])), len(grid.rows) - 1)
    else:
        given = [name for column in COLUMNS[table] for name in as_list(section.get(column))]
        k = _header_row(grid, {plain(name) for name in given if isinstance(name, str)})
        if figures := [grid.rows[row] for row in range(k) if _has_figures(grid, row)]:
            warnings.append(
                f"{grid.source}: Row {grid.rows[k]} is taken for the header, so the figures in row "
                f"{figures[0]} are not used. Under [{table}] set header_row to settle it."
            )
    notes = [f"skipped above the header: {counted(k, 'row')}"] if k else []
    return replace(
        grid.only_rows(slice(k + 1, None)),
        title=" ".join(map(as_text, grid.top(k, SEEN_COLUMNS).ravel())) if k else "",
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


def lacks_header(grid: Grid) -> bool:
    """Whether the row that was taken for the header looks like the others: numbers, after an id at most."""
    header = [as_text(cell) for cell in (grid.header or [])[:SEEN_COLUMNS]]
    figures = sum(map(is_number, header))
    return bool(
        grid.header_number and figures and figures + 2 >= len(header) and not any(map(is_column_name, header))
    )


def layout_remedy(grid: Grid, table: str) -> str:
    """The setting to offer if the table turns out to be unusable, where its header hints at one."""
    width = len(grid.columns)
    if lacks_header(grid) and (table in ("sites", "customers") or width <= 4):
        return (
            f" If the table has no header, under [{table}] set columns to a list of its {width} names, "
            f"from among {', '.join(COLUMNS[table])}."
        )
    return side_by_side(grid, table, alike=True) or side_by_side(grid, table, alike=False)


def side_by_side(grid: Grid, table: str, alike: bool) -> str:
    """The remedy, if an empty column parts two tables. `alike`: they have a header in common."""
    header, places = [as_text(cell) for cell in (grid.header or [])[:SEEN_COLUMNS]], grid.column_places()
    named = [(places[k], name) for k, name in enumerate(header) if name]
    for k in range(1, len(named)):
        (end, _), (start, name) = named[k - 1 : k + 1]
        is_second = name in [one for _, one in named[:k]] if alike else 1 < k < len(named) - 1
        if grid.header_number and start > end + 1 and is_second:
            cells = f"{column_letters(places[0] + 1)}:{column_letters(end + 1)}"
            return (
                f" Two tables seem to stand side by side. For the left one, {advice(table, 'range', cells)}."
            )
    return ""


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

"""The ids along a matrix's top and down its left side, or the lack of them."""

import re
from collections.abc import Sequence

import numpy as np

from heurfac.io.tables.names import first_named, is_column_name, is_label, means
from heurfac.io.tables.shape import scenarios
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import (
    IdList,
    as_text,
    cell_ids,
    factorise,
    in_series,
    is_counting,
    numbered,
)
from heurfac.io.tables.values.numbers import is_number

_PLACEHOLDER = re.compile(r"(?i)(x|v|var|col|column|field|unnamed:?)[ _]?\d+")
SEEN = 40  # Rows and columns that tell what the numbers are like.


class MatrixLabels:
    """`down` is None if the rows have no ids. Without `headed`, the columns have none."""

    def __init__(self, table: Table, kinds: tuple[str, str], known: dict[str, IdList]) -> None:
        self._table, self._kinds, self._lists = table, kinds, list(known.values())
        self.headed = not self._first_row_is_data()
        if not self.headed:
            table.lower_header(["", *numbered(len(table.header))[1:]])
        self.id_columns, self.down = self._left_edge()
        self.corner = table.header[self.id_columns[-1]] if self.id_columns else ""

    def is_id(self, name: str) -> bool:
        return any(name in known for known in self._lists)

    def are_placeholders(self, names: Sequence[str]) -> bool:
        """Such as x1, x2 or 0, 1, which programs write above columns that have no names."""
        if self._count_from_0(names):
            return True
        is_made_up = all(_PLACEHOLDER.fullmatch(name) and not self.is_id(name) for name in names)
        return is_made_up and is_counting([re.sub(r"\D", "", name) for name in names])

    def _count_from_0(self, names: Sequence[str]) -> bool:
        """As pandas heads an array. Where no id is 0, these are no ids, though most may match one."""
        return (
            len(self._lists) == 2 and not self.is_id("0") and list(names) == list(map(str, range(len(names))))
        )

    def _left_edge(self) -> tuple[list[int], list[str] | None]:
        table = self._table
        index = [0] if self._has_index() else []
        parts = scenarios.time_columns(table) if "scenario" in self._kinds else {}
        if len(parts) > 1 and not any(self.is_id(table.header[k]) for k in parts.values()):
            names, codes = scenarios.from_parts(table, parts)
            return [*index, *parts.values()], [names[code] for code in codes]
        k = self._id_column(len(index))
        down = cell_ids(table.columns[k])
        return ([], None) if k == 0 and self._first_column_is_data(down) else ([*index, k], down)

    def _has_index(self) -> bool:
        table = self._table
        if len(table.header) < 3 or not table.is_index(0) or self.is_id(table.header[1]):
            return False
        return means(table.header[1], *self._kinds) or table.is_text(1)

    def _id_column(self, first: int) -> int:
        """The first one, unless a later one is headed as the ids, as in region, customer, W1, W2."""
        table = self._table
        for kind in self._kinds:
            if kind in table.section and (given := table.try_find(kind)) is not None:
                return given
        places = [*range(first, min(len(table.header), 6)), len(table.header) - 1]
        named = [k for k in places if means(name := table.header[k], *self._kinds) and not self.is_id(name)]
        if named and self.is_id(table.header[first]):
            return named[0]
        holding = [k for k in named if table.is_text(k) or self._are_ids(factorise(table.columns[k])[0])]
        return holding[0] if holding and is_label(table.header[first]) else first

    def _is_heading(self, name: str) -> bool:
        return not name or is_column_name(name) or is_label(name) or bool(first_named(name, self._kinds))

    def _are_ids(self, names: Sequence[str]) -> bool:
        distinct = len(set(names)) == len(names)
        return distinct and any(all(name in known for name in names) for known in self._lists)

    def _first_row_is_data(self) -> bool:
        table = self._table
        corner, *across = table.header
        if not across or not table.row_number(-1) or not all(map(is_number, across[:SEEN])):
            return False
        down = [as_text(cell) for cell in table.columns[0].cells(SEEN)]
        one_of_them = self.is_id(corner) or is_number(corner) or in_series([corner, *down])
        are_ids = self._are_ids(across) or (len(across) > 1 and is_counting(across))
        if are_ids or (self._is_heading(corner) and not one_of_them) or not self._like_the_body(across):
            return False
        if not one_of_them:
            table.warn(
                f"The numbers in the row of {corner!r} are taken for ids. If they are data, add a header."
            )
        return one_of_them

    def _first_column_is_data(self, down: list[str]) -> bool:
        table, filled = self._table, [name for name in down[:SEEN] if name]
        corner, *across = table.header
        if not filled or not all(map(is_number, filled)) or self._are_ids(down):
            return False
        if not self.headed:
            return not is_counting(down)
        if any(corner in known and all(name in known for name in across[:3]) for known in self._lists):
            return True
        if is_counting(down) or (self._is_heading(corner) and not in_series(table.header)):
            return False
        if self._lacks_listed_ids(down):
            return True
        unlike_ids = len(set(down)) < len(down) or not all(name.isdecimal() for name in filled)
        if in_series(table.header) or (unlike_ids and self._like_the_body(filled)):
            return True
        if self._like_the_body(filled):
            table.warn(
                f"The numbers under {corner!r} are taken for ids. If they are data, add a column of ids."
            )
        return False

    def _lacks_listed_ids(self, down: list[str]) -> bool:
        """There is a row for each id of a list, and neither edge has any of them."""
        labels = [*down[:SEEN], *self._table.header[:SEEN]]
        return any(len(known) == len(down) and not known.share(labels) for known in self._lists)

    def _like_the_body(self, names: Sequence[str]) -> bool:
        cells = [as_text(cell) for column in self._table.columns[1:SEEN] for cell in column.cells(SEEN)]
        body, sizes = _sizes(cells), _sizes(names[:SEEN])
        return bool(body and sizes and min(body) / 10 <= np.median(sizes) <= 3 * max(body))


def _sizes(names: Sequence[str]) -> list[float]:
    """Roughly, whatever the decimal mark."""
    texts = [name.lstrip("-").replace(",", ".") for name in names]
    return [float(text) for text in texts if text.replace(".", "", 1).isdecimal()]

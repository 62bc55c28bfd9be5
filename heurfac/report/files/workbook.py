"""result.xlsx, for people. Unlike CSV, a workbook can say that 007 and =1+1 are text."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from heurfac.report.text.terms import Terms

# In OOXML _x0041_ is the letter A. That spells what XML cannot hold, and an underscore that looks like it.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
# A column's plain header, and the kind of its unit. Any other column's header is its name, with spaces.
_HEADERS = {
    "open": ("Open now", ""),
    "first_cost": ("Cost of the site", "money"),
    "capacity": ("Capacity", "units"),
    "load": ("Mean load", "units"),
    "full_chance": ("Chance of being full", "share"),
    "capacity_value": ("Worth of one more unit", "money"),
    "turned_away": ("Turned away, on average", "units"),
    "one_off_cost": ("One-off cost", "once"),
    "chance": ("Chance of opening late", "share"),
    "probability": ("Probability", "share"),
    "sets_quantile": ("Sets the promise", ""),
    "margin": ("Margin per unit", "once"),
    "share": ("Share of the customer's demand", "share"),
    "distance": ("Distance", "distance"),
    "plan_loss": ("Plan's mean loss", "money"),
    "today_loss": ("Today's mean loss", "money"),
    **dict.fromkeys(("demand", "units", "units_served"), ("", "units")),
    **dict.fromkeys(("loss", "income", "cost", "opening_cost", "serving_cost"), ("", "money")),
    **dict.fromkeys(("objective", "extra_loss"), ("", "money")),
}
_FORMATS = {
    "money": "#,##0.00",
    "once": "#,##0.00",
    "units": "#,##0.00",
    "share": "0.0%",
    "distance": "#,##0.0#",
}
FORMATTED_ROWS = 2000  # Formats double the time to write a sheet.
WIDTHS = 10, 40  # Of a column, in letters.


def write_workbook(tables: Mapping[str, Mapping[str, list[Any]]], terms: Terms, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any, kind: str) -> Any:
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
            made.data_type, made.quotePrefix = "s", True
        elif kind and value and abs(value) >= 0.01:  # A format would show a smaller number as 0.
            made = WriteOnlyCell(sheet, value)
            made.number_format = _FORMATS[kind]
        else:
            return value
        return made

    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet, columns = book.create_sheet(name), _names_beside_ids(list(table))
        sheet.freeze_panes, kinds = "A2", [_HEADERS.get(column, ("", ""))[1] for column in columns]
        kinds = kinds if len(table[columns[0]]) <= FORMATTED_ROWS else [""] * len(kinds)
        headers = [cell(sheet, _header(column, terms), "") for column in columns]
        for k, (header, column) in enumerate(zip(headers, columns, strict=True), 1):
            longest = max(len(text) for text in (header.value, *table[column][:200]) if isinstance(text, str))
            header.font = Font(bold=True)
            sheet.column_dimensions[get_column_letter(k)].width = min(max(longest + 2, WIDTHS[0]), WIDTHS[1])
        sheet.append(headers)
        for row in zip(*map(table.__getitem__, columns), strict=True):
            sheet.append([cell(sheet, value, kind) for value, kind in zip(row, kinds, strict=True)])
    book.save(path)


def _names_beside_ids(columns: list[str]) -> list[str]:
    return sorted(columns, key=lambda column: columns.index(re.sub("_(name|place|size)$", "", column)))


def _header(column: str, terms: Terms) -> str:
    words, kind = _HEADERS.get(column, ("", ""))
    units = {"money": terms.currency + terms.per, "once": terms.currency, "units": terms.unit + terms.per}
    unit = (units | {"distance": terms.distance_unit}).get(kind, "").strip()
    return (words or column.replace("_", " ").capitalize()) + (f" ({unit})" if unit else "")

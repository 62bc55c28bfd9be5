"""result.xlsx. Unlike CSV, a workbook can say that 007 and =1+1 are text."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

# In OOXML _x0041_ is the letter A. That spells what XML cannot hold, and an underscore that looks like it.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


def write_workbook(tables: Mapping[str, tuple[list[str], list[list[Any]]]], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def typed(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
        cell.data_type, cell.quotePrefix = "s", True
        return cell

    book = Workbook(write_only=True)
    for name, (header, rows) in tables.items():
        sheet = book.create_sheet(name)
        for row in header, *rows:
            sheet.append([typed(sheet, value) for value in row])
    book.save(path)

"""What calamine does not tell about a sheet: formulas, errors, hidden rows, and how large it would be."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, Any
from xml.etree import ElementTree

from heurfac.io.tables.formats.grid import column_number

Cell = tuple[int, int]  # A row and a column, from 0.
QUICK_CELLS = 20_000_000  # A sheet that cannot span more, and has nothing special, is not parsed twice.


@dataclass
class SheetFacts:
    height: int = 0
    width: int = 0
    text_bytes: int = 0  # Once every cell has its own copy of a shared text.
    errors: dict[Cell, str] = field(default_factory=dict)
    formulas: dict[Cell, str | None] = field(default_factory=dict)  # Their saved values.
    digits: dict[Cell, int] = field(default_factory=dict)  # Shown with leading zeros, such as a postcode.
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[int] = field(default_factory=list)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)

    def reach(self, rows: int, columns: int) -> None:
        self.height, self.width = max(self.height, rows), max(self.width, columns)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Any) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _elements(file: IO[bytes], *tags: str) -> Iterator[Any]:
    """Each is complete, and is emptied afterwards."""
    for _, element in ElementTree.iterparse(file):
        if _local(element.tag) in tags:
            yield element
            element.clear()


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        self._book = next(name for name in self._names if name.endswith("/workbook.xml"))
        asked = [one.get("fullCalcOnLoad") for one in self._all(self._book, "calcPr")]
        self.wants_recalculation = any(flag in ("1", "true") for flag in asked)

    def facts(self, sheet: str) -> SheetFacts:
        facts, part = SheetFacts(), self._parts[sheet]
        if self._is_plain(self._archive.read(part)):
            return facts
        row = 0
        with self._archive.open(part) as file:
            for element in _elements(file, "row", "col"):
                hidden = element.get("hidden") in ("1", "true")
                if _local(element.tag) == "row":
                    row = int(element.get("r") or row + 1)
                    facts.hidden_rows += [row - 1] * hidden
                    self._note_row(element, row - 1, facts)
                elif hidden:
                    first, last = int(element.get("min")), min(int(element.get("max")), 2**14)
                    facts.hidden_columns += range(first - 1, last)
        return facts

    def is_empty(self, sheet: str) -> bool:
        return not re.search(rb"[<:](v|t|f)[ >]", self._archive.read(self._parts[sheet]))

    def _is_plain(self, xml: bytes) -> bool:
        styles = [b's="%d"' % style for style in self._digits]
        special = [b"<f", b":f>", b":f ", b't="e"', b"t='", b'hidden="1"', b'hidden="true"', *styles]
        if any(sign in xml for sign in special):
            return False
        rows = max(map(int, re.findall(rb'row r="(\d+)"', xml)), default=0)
        wide = {column_number(letters.decode()) for letters in set(re.findall(rb' r="([A-Z]{2,})', xml))}
        text = max(self._text_lengths, default=0) * xml.count(b't="s"')
        return 0 < rows * max(wide, default=15) < QUICK_CELLS and text < 20 * QUICK_CELLS

    def _note_row(self, cells: Any, row: int, facts: SheetFacts) -> None:
        column = 0
        for cell in cells:
            column = column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
            if len(cell):  # Else it is only painted.
                facts.reach(row + 1, column)
                self._note_cell(cell, (row, column - 1), facts)

    def _note_cell(self, cell: Any, place: Cell, facts: SheetFacts) -> None:
        parts, kind = {_local(part.tag): part.text for part in cell}, cell.get("t", "n")
        value = parts.get("v")
        if kind == "e":
            facts.errors[place] = value or "#N/A"
        elif "f" in parts and (value or kind == "n"):
            facts.formulas[place] = value
        elif kind == "s" and value:
            facts.text_bytes += self._text_lengths[int(value)]
        if digits := self._digits.get(int(cell.get("s") or 0)):
            facts.digits[place] = digits

    @cached_property
    def _parts(self) -> dict[str, str]:
        folder = posixpath.dirname(self._book)
        links = self._all(f"{folder}/_rels/workbook.xml.rels", "Relationship")
        targets = {one["Id"]: posixpath.normpath(posixpath.join(folder, one["Target"])) for one in links}
        sheets = self._all(self._book, "sheet")
        return {one["name"]: self._names.get(targets[one["id"]].lstrip("/").lower(), "") for one in sheets}

    @cached_property
    def _digits(self) -> dict[int, int]:
        """By the number of a style."""
        if "xl/styles.xml" not in self._names:
            return {}
        styles = ElementTree.fromstring(self._archive.read(self._names["xl/styles.xml"]))
        codes = {one.get("numFmtId"): one.get("formatCode", "") for one in styles.iterfind("*/{*}numFmt")}
        used = [codes.get(one.get("numFmtId"), "") for one in styles.iterfind("{*}cellXfs/{*}xf")]
        return {style: len(code) for style, code in enumerate(used) if re.fullmatch("00+", code)}

    @cached_property
    def _text_lengths(self) -> list[int]:
        if "xl/sharedstrings.xml" not in self._names:
            return []
        with self._archive.open(self._names["xl/sharedstrings.xml"]) as file:
            return [sum(map(len, text.itertext())) for text in _elements(file, "si")]

    def _all(self, part: str, tag: str) -> list[dict[str, str]]:
        with self._archive.open(self._names[part]) as file:
            return [_attributes(element) for element in _elements(file, tag)]


def ods_facts(archive: zipfile.ZipFile) -> dict[str, SheetFacts]:
    """For every sheet, since calamine unpacks them all as it opens the file."""
    sheets, facts, row = {}, SheetFacts(), 0
    with archive.open("content.xml") as file:
        for element in _elements(file, "table-row", "table"):
            given = _attributes(element)
            if _local(element.tag) == "table":
                sheets[given.get("name", "")], facts, row = facts, SheetFacts(), 0
                continue
            rows = int(given.get("number-rows-repeated", 1))
            _note_ods_row(element, row, rows, facts)
            if given.get("visibility") in ("collapse", "filter") and facts.height > row:
                facts.hidden_rows += range(row, row + min(rows, 2**20))
            row += rows
    return sheets


def _note_ods_row(cells: Any, row: int, rows: int, facts: SheetFacts) -> None:
    column = 0
    for cell in cells:
        given, text = _attributes(cell), "".join(cell.itertext())
        columns, place = int(given.get("number-columns-repeated", 1)), (row, column)
        if given.keys() & {"value-type", "formula"}:
            facts.reach(row + rows, column + columns)
            facts.text_bytes += len(text) * rows * columns
        if "formula" in given and text.startswith(("#", "Err:")):
            facts.errors[place] = text
        elif "formula" in given and given.get("value-type", "float") == "float" and (text or not len(cell)):
            facts.formulas[place] = given.get("value")
        down, across = (int(given.get(f"number-{axis}-spanned", 1)) for axis in ("rows", "columns"))
        if down * across > 1:
            facts.merged.append((place, (row + down - 1, column + across - 1)))
        column += columns

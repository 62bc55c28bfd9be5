"""An id reaches a spreadsheet as the text that it is."""

import csv
import re
import zipfile
from xml.etree import ElementTree

import pytest

import heurfac as hf
from heurfac.io.files import write_csv


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    "text", ["=1", "a;=1", "a; +1", "a;;-1", "a\t@b", "a\n=1", "a\r=1", 'a;"=1"', "a,=1"]
)
def test_no_cell_is_a_formula_however_the_lines_are_split(tmp_path, text, delimiter):
    write_csv(tmp_path / "a.csv", ["x", "y"], [[text, 1], [1, text]])
    with (tmp_path / "a.csv").open(newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def test_harmless_cells_are_left_alone(tmp_path):
    write_csv(tmp_path / "a.csv", ["x"], [["a-b; c+d;e=f", -1.5]])
    assert (tmp_path / "a.csv").read_text().splitlines()[1] == "a-b; c+d;e=f,-1.5"


def test_the_workbook_spells_every_id_as_typed(tmp_path):
    ids = ["Oak_x0041_", "_x005F_x00e9_x0042_", "a\x01\rb\uffff", "_x0041\x02b"]
    hf.write(hf.solve(hf.read("paper").replace(sites=ids), samples=20), tmp_path)
    with zipfile.ZipFile(tmp_path / "result.xlsx") as book:
        parts = [ElementTree.fromstring(book.read(name)) for name in book.namelist()]
    stored = [node.text for part in parts for node in part.iterfind(".//{*}t")]
    read = {re.sub("_x([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), text) for text in stored}
    assert read >= set(ids)

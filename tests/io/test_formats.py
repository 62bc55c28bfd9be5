"""Workbooks, archives, points and large files, and the formats that are refused."""

import io
import json
import re
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import heurfac as hf
from heurfac.io.tables.formats import delimited

SITES = [["site", "first_cost", "second_cost"], ["Elm", 40, 50], ["Oak", 45, 60]]
WEEKS = [[10, 5], [3, 9], [8, 8]]


def book(rows, edit=lambda sheet: None, xml=lambda text: text):
    workbook, saved, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        workbook.active.append(row)
    edit(workbook.active)
    workbook.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(edited, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, xml(old.read(name).decode()) if "sheet1" in name else old.read(name))
    return edited.getvalue()


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"'
        for one in ("office", "table", "text")
    )
    header = "".join(map(ods_text, SITES[0]))
    body = f"<table:table-row>{header}</table:table-row>" + "".join(
        f"<table:table-row {row}</table:table-row>" for row in rows
    )
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return saved.getvalue()


def ods_text(text, extra=""):
    return f'<table:table-cell office:value-type="string" {extra}><text:p>{text}</text:p></table:table-cell>'


def ods_number(number, extra=""):
    return f'<table:table-cell office:value-type="float" office:value="{number}" {extra}/>'


def test_an_ods_sheet_with_a_merged_cell_and_a_hidden_row(folder, read):
    elm = ">" + ods_text("Elm") + ods_number(40) + ods_number(50, 'table:number-rows-spanned="2"')
    oak = 'table:visibility="filter">' + ods_text("Oak") + ods_number(45)
    problem, warnings = read(folder(sites_csv=None, sites_ods=ods(elm, oak + "<table:covered-table-cell/>")))
    assert problem.second_cost.tolist() == [50, 50] and "Hidden rows are read like the others: 3" in warnings
    with pytest.raises(hf.InputError, match=r"row 3.*#DIV/0!"):
        read(
            folder(
                sites_csv=None,
                sites_ods=ods(
                    elm.replace('"2"', '"1"'), oak + ods_text("#DIV/0!", 'table:formula="of:=1/0"')
                ),
            )
        )


def test_an_error_value_is_no_blank_and_no_id(folder, read):
    for row in ["Oak", 45, "#REF!"], ["#REF!", 45, 60]:
        with pytest.raises(hf.InputError, match=r"row 3.*error value '#REF!'"):
            read(folder(sites_csv=None, sites_xlsx=book([*SITES[:2], row])))


def test_hidden_rows_and_other_sheets_are_named(folder, read):
    def edit(sheet):
        sheet.title, sheet.row_dimensions[3].hidden = "sites", True
        sheet.parent.create_sheet("empty")
        sheet.parent.create_sheet("ideas").append(["a", 1])

    problem, warnings = read(folder(sites_csv=None, sites_xlsx=book(SITES, edit)))
    assert problem.sites == ("Elm", "Oak") and "Hidden rows are read like the others: 3" in warnings
    assert "'ideas' is not used" in warnings and "'empty'" not in warnings


def test_a_merged_title_stays_a_title_and_a_postcode_keeps_its_zeros(folder, read):
    def edit(sheet):
        sheet.merge_cells("A1:C1")
        sheet.merge_cells("B4:C4")
        sheet["A5"].number_format = "00000"

    rows = [["Sites of 2024"], *SITES[:2], ["Oak", 45], [1067, 1, 2]]
    problem, _ = read(folder(sites_csv=None, sites_xlsx=book(rows, edit)))
    assert (problem.sites[2], problem.second_cost.tolist()) == ("01067", [50, 45, 2])


def test_a_settings_sheet_may_describe_a_log(tmp_path, read):
    sheets = {
        "sites": SITES,
        "links": [["site", "customer", "cost"], ["Elm", "u", 1]],
        "demand": [["day", "customer", "Menge"], ["2024-03-04", "u", 2], ["2024-03-10", "u", 3]],
        "settings": [["name", "value"], ["price", 9], ["period", "week"], ["demand.demand", "Menge"]],
    }
    with pd.ExcelWriter(tmp_path / "all.xlsx") as writer:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    problem, warnings = read(tmp_path / "all.xlsx")
    assert (problem.demand.tolist(), problem.margin[0, 0], warnings) == ([[5]], 8, "")


@pytest.mark.parametrize(
    ("name", "content", "limit"),
    [
        (
            "xlsx",
            lambda: book(SITES, xml=lambda text: text + " " * 60_000_000),
            "limit is 50 MB or 100 times",
        ),
        ("xlsx", lambda: book(SITES, lambda sheet: sheet.cell(10**6, 16000, 1)), "limit is 30,000,000 cells"),
        (
            "ods",
            lambda: ods(
                'table:number-rows-repeated="1000000">' + ods_number(1, 'table:number-columns-repeated="999"')
            ),
            "limit is 30,000,000 cells",
        ),
    ],
)
def test_a_small_workbook_that_unpacks_to_something_huge_is_refused(folder, read, name, content, limit):
    with pytest.raises(hf.InputError, match=limit):
        read(folder(sites_csv=None, **{f"sites_{name}": content()}))


def test_a_zipped_folder_is_read_under_its_own_name(folder, read, tmp_path_factory):
    path = tmp_path_factory.mktemp("sent") / "plan.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for file in folder(notes_csv="a,b\n1,2\n").iterdir():
            archive.write(file, f"plan/{file.name}")
        archive.writestr("__MACOSX/plan/._sites.csv", "x")
    problem, warnings = read(path)
    assert problem.demand.tolist() == WEEKS and warnings.startswith(str(path / "plan" / "notes.csv"))


def test_parquet_keeps_a_dataframes_index(folder, read):
    path = folder(demand_csv=None)
    pd.DataFrame(WEEKS, ["a", "b", "c"], ["u", "v"]).astype({"v": "float32"}).to_parquet(
        path / "demand.parquet"
    )
    problem, warnings = read(path)
    assert (problem.scenario_ids, problem.demand.tolist(), warnings) == (("a", "b", "c"), WEEKS, "")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("demand_pkl", b"\x80\x04", "a pickle, which is never loaded"),
        ("demand_feather", b"ARROW1", "Feather"),
        ("demand_json", '[{"u": 1}]', "JSON"),
        ("demand_shp", b"\0", "Shapefile"),
        ("demand_xls", "<html><table>", "HTML"),
        ("demand_tsv", b"SQLite format 3\0", "SQLite"),
        ("demand_parquet", b"PAR1", "damaged"),
        ("demand_xlsx", b"PK\x03\x04", "damaged"),
        ("demand.csv_gz", b"\x1f\x8b\x08", "truncated"),
    ],
)
def test_another_format_is_refused_by_its_name(folder, read, name, content, cause):
    with pytest.raises(hf.InputError, match=cause):
        read(folder(demand_csv=None, **{name: content}))


def test_a_geometry_without_coordinates_is_refused(folder, read):
    feature = {"type": "Feature", "properties": {"site": "Elm"}, "geometry": {"type": "Polygon"}}
    with pytest.raises(hf.InputError, match="Feature 1 is not a valid"):
        read(
            folder(
                sites_csv=None, sites_geojson=json.dumps({"type": "FeatureCollection", "features": [feature]})
            )
        )


def test_text_points_beyond_the_globe_are_x_and_y(folder, read):
    problem, _ = read(folder(sites_csv="site,first_cost,WKT\nElm,1,POINT (500 -3.5)\nOak,1,Point Z(1 2 3)\n"))
    assert (problem.site_points.tolist(), problem.geographic) == ([[500, -3.5], [1, 2]], False)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp932", "札幌 福岡"), ("gbk", "北京 上海 广州 厦门"), ("cp949", "서울 부산 목포")],
)
def test_an_east_asian_code_page_is_suggested(folder, read, encoding, names):
    text = "site,first_cost\n" + "".join(f"{name},1\n" for name in names.split())
    with pytest.raises(hf.InputError, match=f'encoding, perhaps to "{encoding}"'):
        read(folder(sites_csv=text.encode(encoding)))


def outcome(read, path):
    try:
        problem, warnings = read(path)
    except hf.InputError as error:
        return str(error)
    return problem.scenario_ids, problem.demand.tolist(), warnings


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text,
        lambda text: (
            "\ufeffExport\n\n" + text.replace("\n", "\r\n") + "\r\nTotal,,9\r\nSource: the ledger\r\n"
        ),
        lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
        lambda text: text.replace("w700,u", '\n ,,\n"w700", u').replace("w800,u,800.5", 'w800,u,"$1,800.5"'),
        lambda text: text.replace("w700,u,700.5", "w700,u,NA"),
        lambda text: text.replace("w700,u,700.5", "w700,u,inf"),
        lambda text: text.replace("w700,u,700.5", "w700,u,700,5"),
        lambda text: text.replace("w700,u", '"w700,u'),
        lambda text: re.sub(r",\d+\.5", ",1.250", text).replace(",", ";"),
    ],
)
def test_pyarrow_reads_a_file_as_the_csv_module_does(folder, read, monkeypatch, edit):
    text = "week,customer,demand\n" + "".join(f"w{k},{one},{k}.5\n" for k in range(1500) for one in "uv")
    path = folder(demand_csv=edit(text))
    slow = outcome(read, path)
    monkeypatch.setattr(delimited, "LARGE_TEXT", 10_000)
    assert outcome(read, path) == slow


def test_a_large_file_bypasses_the_csv_module(folder, read, monkeypatch):
    demand = np.arange(4000).reshape(-1, 2)
    text = "Title\nweek,u,v\n" + "".join(f"w{k},{u},{v}\n" for k, (u, v) in enumerate(demand))
    small = delimited.text_grid
    monkeypatch.setattr(delimited, "LARGE_TEXT", 10_000)
    monkeypatch.setattr(
        delimited, "text_grid", lambda source, *rest: None if "demand" in source else small(source, *rest)
    )
    assert (read(folder(demand_csv=text))[0].demand == demand).all()


def test_text_tables_need_no_extras(folder):
    rows = "".join(f"2024-03-0{k % 7 + 1},{'uv'[k % 2]},1\n" for k in range(150_000))
    path = folder(
        demand_csv="date,customer,qty\n" + rows, problem_toml='price = 9\n[demand]\nperiod = "year"'
    )
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['pyarrow', 'python_calamine', 'pandas', 'openpyxl']));"
        "import heurfac; print(heurfac.read(sys.argv[1]).demand.sum())"
    )
    assert (
        subprocess.run([sys.executable, "-c", code, path], capture_output=True).stdout.strip() == b"150000.0"
    )

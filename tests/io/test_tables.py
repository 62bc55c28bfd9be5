"""One small problem, saved in every way that people save it."""

import csv
import io
import re
import shutil
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from cases import SHARED, needs_shared

import heurfac as hf
from heurfac.io import packed

SITES, CUSTOMERS = ["Köln", "NA", "007"], ["01001", "060750479.01", "2"]
MARGIN = [[1.5, 0, -2], [3.25, None, 1], [2, 2, 4.5]]
RANK = [[1, 2, 3], [2, None, 1], [3, 1, 2]]
DEMAND = [[1200, 30, 0], [900.5, 45, 12]]
TABLES = {
    "sites": [
        ["site", "first_cost", "second_cost"],
        ["Köln", 1338.8, 1905.5],
        ["NA", 855, None],
        ["007", 0, 12000],
    ],
    "customers": [["customer"], *([name] for name in CUSTOMERS)],
    "links": [["site", "customer", "margin", "rank"]]
    + [[SITES[i], CUSTOMERS[j], MARGIN[i][j], RANK[i][j]] for i in range(3) for j in range(3) if RANK[i][j]],
    "demand": [["scenario", "customer", "demand"]]
    + [[month, CUSTOMERS[j], DEMAND[v][j]] for v, month in enumerate(["jan", "feb"]) for j in range(3)],
}


def assert_is_the_problem(problem):
    assert (problem.sites, problem.customers) == (tuple(SITES), tuple(CUSTOMERS))
    assert problem.first_cost.tolist() == [1338.8, 855, 0]
    assert problem.second_cost.tolist() == [1905.5, np.inf, 12000]
    assert problem.preferences.tolist() == [[0, 1, 2], [2, 0, -1], [1, 2, 0]]
    assert problem.margin.tolist() == [[margin or 0 for margin in row] for row in MARGIN]
    assert dict(zip(problem.scenario_ids, problem.demand.tolist(), strict=True)) == {
        "jan": DEMAND[0],
        "feb": DEMAND[1],
    }


def save(
    folder, tables=TABLES, toml=None, delimiter=",", encoding="utf-8", number=str, edit=lambda rows: rows
):
    for name, rows in tables.items():
        buffer = io.StringIO()
        cells = [[cell if isinstance(cell, str | None) else number(cell) for cell in row] for row in rows]
        csv.writer(buffer, delimiter=delimiter).writerows(edit(cells))
        (folder / f"{name}.csv").write_bytes(buffer.getvalue().encode(encoding))
    if toml:
        (folder / "problem.toml").write_text(toml)
    return folder


def save_book(path, tables):
    book = openpyxl.Workbook()
    for name, rows in tables.items():
        sheet = book.create_sheet(name.title())
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def changed(table, row, column, cell):
    rows = [list(one) for one in TABLES[table]]
    rows[row][column] = cell
    return TABLES | {table: rows}


def matrix(corner, down, across, values, flipped=False):
    rows = [[corner, *across], *([name, *row] for name, row in zip(down, values, strict=True))]
    return [list(row) for row in zip(*rows, strict=True)] if flipped else rows


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


SYNONYMS = {
    "site": "Facility_ID",
    "first_cost": "Fixed Cost (EUR) ",
    "second_cost": "Second Cost ",
    "demand": "QTY",
}
FORMS = {
    "clean": {},
    "semicolons and decimal commas": {
        "delimiter": ";",
        "number": lambda number: str(number).replace(".", ","),
    },
    "quoted decimal commas": {"number": lambda number: str(number).replace(".", ",")},
    "German thousands": {"delimiter": ";", "number": german},
    "English thousands": {"number": "{:,}".format},
    "French thousands": {"delimiter": ";", "number": lambda number: german(number).replace(".", "\u202f")},
    "currency": {"number": lambda number: f" ${number:,.2f} " if number >= 0 else f"(${-number:.2f})"},
    "tabs in UTF-16": {"delimiter": "\t", "encoding": "utf-16"},
    "byte-order mark": {"encoding": "utf-8-sig"},
    "Windows-1252": {"encoding": "cp1252"},
    "title": {"edit": lambda rows: [["Export of 3 May"], [], *rows]},
    "title and empty rows": {
        "edit": lambda rows: [["Sites", ""], ["", ""], rows[0], [], *rows[1:], ["", ""]]
    },
    "empty first column": {"edit": lambda rows: [["", *row, ""] for row in rows]},
    "unused columns": {"edit": lambda rows: [["note", *rows[0]], *(["a, b", *row] for row in rows[1:])]},
    "synonyms": {"edit": lambda rows: [[SYNONYMS.get(name, name) for name in rows[0]], *rows[1:]]},
    "rows reversed": {"edit": lambda rows: [rows[0], *rows[:0:-1]] if len(rows) > 4 else rows},
}


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("form", FORMS)
def test_every_saved_form_gives_the_same_problem(tmp_path, form):
    assert_is_the_problem(hf.read(save(tmp_path, **FORMS[form])))


@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize("title", [[], [["A title"]]])
def test_wide_tables_are_matched_by_id_in_either_orientation(tmp_path, flipped, title):
    wide = {
        "links": title + matrix("margin", SITES[::-1], CUSTOMERS, MARGIN[::-1], flipped),
        "ranks": title + matrix("", SITES, CUSTOMERS, RANK, not flipped),
        "demand": title + matrix("", ["jan", "feb"], CUSTOMERS[::-1], [row[::-1] for row in DEMAND], flipped),
    }
    assert_is_the_problem(hf.read(save(tmp_path, TABLES | wide)))


def test_a_workbook_may_hold_ids_as_numbers(tmp_path):
    demand = [
        TABLES["demand"][0],
        *([month, float(name), amount] for month, name, amount in TABLES["demand"][1:]),
    ]
    assert_is_the_problem(hf.read(save_book(tmp_path / "book.xlsx", TABLES | {"demand": demand})))
    assert_is_the_problem(hf.read(tmp_path))


def test_a_formula_counts_by_its_saved_value_and_is_no_blank_without_one(tmp_path):
    path = save_book(tmp_path / "book.xlsx", changed("sites", 1, 2, "=1905+0.5"))
    with pytest.raises(hf.InputError, match=r"sheet 'Sites', row 2.*formula with no saved value"):
        hf.read(path)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>1905.5</v>", old.read(name)))
    assert_is_the_problem(hf.read(tmp_path / "saved.xlsx"))


def test_dataframes_long_and_wide():
    frames = {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in TABLES.items()}
    assert_is_the_problem(
        hf.from_tables(**frames | {"links": frames["links"].sample(frac=1, random_state=1)})
    )
    wide = frames["demand"].pivot(index="scenario", columns="customer", values="demand")
    assert_is_the_problem(
        hf.from_tables(**frames | {"demand": wide, "sites": frames["sites"].set_index("site")})
    )
    assert hf.from_tables(**frames | {"demand": wide.reset_index(drop=True)}).scenarios == 2


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            changed("links", 2, 0, "Koln"),
            r"links.csv, row 3: The site 'Koln' is not in .*Did you mean 'Köln'",
        ),
        (changed("demand", 1, 1, "1001"), r"demand.csv, row 2: .*Did you mean '01001'"),
        (changed("sites", 3, 0, "NA"), r"sites.csv, row 4: The site 'NA' is repeated from row 3"),
        (changed("links", 2, 1, "01001"), r"links.csv, row 3: The pair .* repeated from row 2"),
        (changed("sites", 2, 1, None), r"sites.csv, row 3: Column 'first_cost' is blank"),
        (changed("links", 1, 2, "n/a"), r"links.csv, row 2: Column 'margin' has 'n/a'"),
        (changed("links", 1, 2, "inf"), r"links.csv, row 2: .*finite"),
        (changed("demand", 5, 2, -1), r"demand.csv, row 6: .*not be negative"),
        (changed("sites", 0, 1, "frist_cost"), r"sites.csv: There is no column 'first_cost'.*'frist_cost'"),
        (
            TABLES | {"demand": TABLES["demand"][:-1]},
            r"demand.csv, row 5: Scenario 'feb'.*no row for the customer '2'",
        ),
        (
            TABLES | {"sites": [*TABLES["sites"], ["x", 1, 5, 2]]},
            r"sites.csv, row 5: .*more cells than the header",
        ),
        (
            TABLES | {"customers": [["customer", "lat", "lon"], ["2", 95, 8]]},
            r"customers.csv, row 2: .*-90 to 90",
        ),
        (
            TABLES | {"demand": matrix("", ["jan"], CUSTOMERS, [[1, None, 2]])},
            r"demand.csv, row 2: .*is blank",
        ),
        (TABLES | {"demand": matrix("", ["jan"], CUSTOMERS[:2], [[1, 2]])}, r"no demand for: 2"),
        (TABLES | {"links": matrix("km", SITES, CUSTOMERS, RANK)}, "Set cost_per_distance"),
    ],
)
def test_a_fault_names_its_file_and_row(tmp_path, tables, message):
    with pytest.raises(hf.InputError, match=message):
        hf.read(save(tmp_path, tables))


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("prise = 3", "Did you mean 'price'"),
        ("[sites]\nprice = 3", "Move it to the top"),
        ('price = "3"', "finite number"),
        ("price = ", "not valid TOML"),
        ('[sites]\nfile = "site.csv"', "Did you mean 'sites.csv'"),
        ('[sites]\nfirst_cost = "rent"', "no column 'rent'"),
        ("format_version = 2", "Upgrade"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, toml, message):
    with pytest.raises(hf.InputError, match=message):
        hf.read(save(tmp_path, toml=toml))


@pytest.mark.parametrize(("decimal", "cost"), [(".", 1.338), (",", 1338)])
def test_an_ambiguous_number_asks_for_the_setting_that_settles_it(tmp_path, decimal, cost):
    save(tmp_path)
    (tmp_path / "sites.csv").write_text("site;first_cost\nKöln;1.338\nNA;855\n007;0\n", encoding="utf-8")
    with pytest.raises(hf.InputError, match=r"row 2.*Set decimal"):
        hf.read(tmp_path)
    (tmp_path / "problem.toml").write_text(f'[sites]\ndecimal = "{decimal}"')
    assert hf.read(tmp_path).first_cost[0] == cost


def test_the_last_cell_of_a_matrix_settles_its_decimal_mark_though_no_sample_holds_it(tmp_path):
    sites, customers = [f"s{i}" for i in range(220)], [f"c{j}" for j in range(1000)]
    tables = {
        "sites": [["site", "first_cost"], *([site, "1"] for site in sites)],
        "customers": [["customer", "demand"], *([customer, "1"] for customer in customers)],
        "links": [["margin", *customers], *([site, *["1,234"] * len(customers)] for site in sites)],
    }
    tables["links"][-1][-1] = "2,5"
    for name, rows in tables.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(map(";".join, rows)))
    assert set(np.unique(hf.read(tmp_path).margin)) == {1.234, 2.5}


def test_another_code_page_must_be_named(tmp_path):
    tables = {
        "sites": [["site", "first_cost"], ["Москва", 1]],
        "links": [["site", "customer", "cost"], ["Москва", "a", 2]],
    }
    with pytest.raises(hf.InputError, match="set encoding"):
        hf.read(save(tmp_path, tables, encoding="cp1251"))
    assert hf.read(save(tmp_path, tables, 'encoding = "cp1251"', encoding="cp1251")).sites == ("Москва",)


def test_one_stray_byte_does_not_turn_utf_8_into_another_encoding(tmp_path):
    sites = save(tmp_path) / "sites.csv"
    sites.write_bytes(sites.read_bytes().replace(b"NA", b"N\xe4"))
    with pytest.raises(hf.InputError, match=r"sites\.csv: Line 3 has a byte"):
        hf.read(tmp_path)


def test_a_square_matrix_of_the_same_ids_needs_its_orientation(tmp_path):
    tables = {
        "sites": [["site", "first_cost"], ["a", 1], ["b", 1]],
        "costs": matrix("", "ab", "ab", [[0, 5], ["forbidden", 0]]),
    }
    with pytest.raises(hf.InputError, match='rows = "site"'):
        hf.read(save(tmp_path, tables))
    assert hf.read(save(tmp_path, tables, '[links]\nrows = "customer"')).costs.tolist() == [
        [0, np.inf],
        [5, 0],
    ]


@pytest.mark.parametrize(
    ("column", "chances", "weights"),
    [
        ("probability", [0.333] * 3, [1 / 3] * 3),
        ("probability", ["50%", "30 %", "20%"], [0.5, 0.3, 0.2]),
        ("probability", [50, 30, 20], [0.5, 0.3, 0.2]),
        ("weight", [2, 0, 6], [0.25, 0, 0.75]),
        ("probability", [0.5, 0.3, 0.1], None),
    ],
)
@pytest.mark.parametrize("wide", [False, True])
def test_probabilities(tmp_path, column, chances, weights, wide):
    demand = [["scenario", "customer", "demand", column]]
    demand += [[v, name, 1, chance] for v, chance in enumerate(chances) for name in CUSTOMERS]
    if wide:
        demand = matrix("scenario", "abc", [*CUSTOMERS, column], [[1, 1, 1, chance] for chance in chances])
    save(tmp_path, TABLES | {"demand": demand})
    if weights is None:
        with pytest.raises(hf.InputError, match=r"sums to 0\.9"):
            hf.read(tmp_path)
    else:
        assert hf.read(tmp_path).weights == pytest.approx(weights)


PLACES = {
    "sites": {"site": ["pole", "origin"], "first_cost": [1, 1], "latitude": [90, 0], "longitude": [0, 0]},
    "customers": {
        "customer": ["a", "b"],
        "lat": [0, 0],
        "lon": [1, 180],
        "demand": [10, 1000],
        "region": "nn",
    },
}


def test_coordinates_give_great_circle_distances_and_a_cut_off():
    degree = 6371.0088 * np.pi / 180
    problem = hf.from_tables(**PLACES, price=5, cost_per_distance=2, max_distance=100 * degree)
    assert problem.margin == pytest.approx(np.array([[5 - 180 * degree] * 2, [5 - 2 * degree, 0]]))
    assert problem.preferences.tolist() == [[1, 0], [0, -1]]
    assert hf.from_tables(**PLACES, cost_per_distance=1).costs[1] == pytest.approx(
        [10 * degree, 180_000 * degree]
    )


@pytest.mark.parametrize(
    ("section", "deviation"),
    [
        ({"distribution": "normal", "spread": 0.2}, 200),
        ({"distribution": "lognormal", "spread": 0.2}, 200),
        ({"distribution": "uniform", "spread": 0.3}, 300 / 3**0.5),
        ({"distribution": "regional", "spread": 0.3, "noise": 0}, 300 / 3**0.5),
        ({"distribution": "poisson"}, 1000**0.5),
    ],
)
def test_a_distribution_scatters_around_each_customers_demand(section, deviation):
    demand = (
        hf.from_tables(**PLACES, price=5, cost_per_distance=2, columns={"demand": section})
        .sample(20_000)
        .demand
    )
    assert demand.mean(axis=0) == pytest.approx([10, 1000], rel=0.01)
    assert demand[:, 1].std() == pytest.approx(deviation, rel=0.03)


def test_a_bootstrap_draws_whole_scenarios(tmp_path):
    problem = hf.read(save(tmp_path, toml='[demand]\ndistribution = "bootstrap"'))
    assert set(map(tuple, problem.sample(50).demand)) == set(map(tuple, DEMAND))


def test_check_says_what_it_read_and_what_looks_wrong(cli, tmp_path):
    sites = [["facility", "fixed_cost", "capacity", "status", "second_cots"]]
    sites += [["Köln", 1, 9, "Closed", 2], ["NA", 2, 9, None, 3], ["007", 3, 9, "closed", 4], ["Total", 6]]
    run = cli("check", save(tmp_path, TABLES | {"sites": sites}), "--alpha", 0.9)
    for part in (
        "3 sites, 3 customers, 2 scenarios",
        "first_cost: column 'fixed_cost'",
        "serve (1): 060750479.01",
        "About 100",
    ):
        assert part in run.out
    for part in 'overflow = "lost"', "Did you mean 'second_cost'", "taken for a total":
        assert part in run.err


def test_a_file_past_the_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(packed, "MAX_BYTES", 100)
    with pytest.raises(hf.InputError, match=r"links\.csv.*the limit is"):
        hf.read(save(tmp_path))


def test_the_papers_example_as_toml_is_the_built_in_one(cli, tmp_path):
    cli("example", "paper", tmp_path)
    assert (
        hf.solve(hf.read(tmp_path / "problem.toml")).losses.tolist()
        == hf.solve(hf.read("paper")).losses.tolist()
    )


@needs_shared
@pytest.mark.slow
def test_the_outside_tables_give_their_known_values(cli):
    folder = SHARED / "data" / "tables"
    for row in csv.DictReader((folder / "values.csv").read_text(encoding="utf-8").splitlines()):
        data = cli("solve", folder / row["problem"], *row["goal"].split(), "--json").data
        assert data["quantile"] <= float(row["quantile"]) + 1e-3
        if row["proven_optimal"] == "yes":
            assert (data["quantile"], data["open"]) == (
                pytest.approx(float(row["quantile"])),
                row["open"].split(";"),
            )
    assert hf.solve(hf.read(folder / "cashlog")).total_cost == pytest.approx(98_631_921.41, abs=0.01)


@needs_shared
@pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
@pytest.mark.parametrize("form", FORMS)
def test_the_outside_shops_give_one_answer_in_every_form(tmp_path, form):
    tables = {}
    for path in (SHARED / "data" / "tables" / "shops").iterdir():
        header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        numeric = [name not in ("site", "customer", "scenario") for name in header]
        tables[path.stem] = [
            header,
            *([float(c) if n else c for c, n in zip(row, numeric, strict=True)] for row in rows),
        ]
    sources = [hf.read(save(tmp_path, tables, **FORMS[form]))]
    if form == "clean":
        frames = {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}
        links, long = (
            frames["links"].set_index(["site", "customer"]),
            frames["demand"].set_index(["scenario", "customer"]),
        )
        wide = {
            "links": links.margin.unstack(),
            "ranks": links["rank"].unstack(0),
            "demand": long.demand.unstack(0),
        }
        sources += [
            hf.read(save_book(tmp_path / "b.xlsx", tables)),
            hf.from_tables(**frames),
            hf.from_tables(**frames | wide),
        ]
    for problem in sources:
        result = hf.solve(problem)
        assert (sorted(result.open), result.quantile) == (["Köln", "NA"], pytest.approx(-8576.4))


WILD = {
    "greenville": 'cost_per_distance = 1\nsites = {file="Database.csv", site="zip_code", first_cost=1e5}',
    "ise453": 'cost_per_distance = 1\nsites = {sheet="data", site="Index"}\n'
    'customers = {sheet="data", customer="Index"}',
    "nalin_pulp": "cost_per_distance = 1",
    "pyomo_book": 'sites = {first_cost=0}\nlinks = {sheet="Delivery Costs", rows="site"}',
    "saci_pulp": 'sites = {file="fixed_cost.xlsx", first_cost="Low"}\n'
    'links = {file="total_costs.xlsx", rows="site"}',
}


@needs_shared
@pytest.mark.parametrize("name", WILD)
def test_tables_from_the_wild_say_what_they_lack_and_then_load(cli, tmp_path, name):
    for path in (SHARED / "data" / "wild" / name).iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    assert "problem.toml" in cli("solve", tmp_path).err
    (tmp_path / "problem.toml").write_text(WILD[name])
    assert cli("solve", tmp_path, "--json").data["total_cost"] > 0

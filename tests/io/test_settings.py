"""The general settings that reach any table, flat tables, and units."""

import json

import numpy as np
import openpyxl
import pytest

import heurfac as hf

FLAT = """site,customer,first_cost,demand,cost,leg
Elm,u,40,10,1,out
Elm,v,40.0,5,3,out
Oak,u,45,10,4,out
Oak,v,,5,2,out
"""
PLANE = {
    "sites.csv": "site,first_cost,x,y\nElm,40,0,0\nOak,45,9.5,3\n",
    "customers.csv": "customer,demand,x,y\nu,1,3,4\nv,2,9.5,0\n",
    "problem.toml": "cost_per_distance = 1\n",
}


def test_range_cuts_three_tables_out_of_one_sheet(tmp_path, read):
    book = openpyxl.Workbook()
    blocks = {
        (3, 2): [["site", "first_cost"], ["Elm", 40], ["Oak", 45]],
        (3, 6): [["customer", "demand"], ["u", 1], ["v", 2], ["w", 3]],
        (9, 2): [["cost", "u", "v", "w"], ["Elm", 1, 2, 3], ["Oak", 4, 5, 6]],
    }
    for (top, left), rows in blocks.items():
        for (down, across), _ in np.ndenumerate(np.zeros(np.shape(rows))):
            book.active.cell(top + down, left + across, rows[down][across])
    book.save(tmp_path / "all.xlsx")
    ranges = {"sites": "B3:C7", "customers": "$F$1:$G$6", "links": "b9:e11"}
    sections = [f'[{name}]\nfile = "all.xlsx"\nrange = "{cells}"\n' for name, cells in ranges.items()]
    (tmp_path / "problem.toml").write_text("".join(sections))
    problem, warnings = read(tmp_path)
    assert problem.costs.tolist() == [[1, 4, 9], [4, 10, 18]] and problem.first_cost.tolist() == [40, 45]
    assert not warnings


def test_where_takes_a_list_and_numbers_and_rows_count_as_in_a_spreadsheet(folder, read):
    sites = 'site,first_cost,year,note\nElm,40,2024,"two\nlines"\n\nFir,1,2024,\nOak,45,2025,\nAsh,2,2023,\n'
    toml = "price = 9\n[sites]\nwhere = { Year = [2024, 2025] }\nskip_rows = [4]"
    problem, warnings = read(folder(sites_csv=sites, problem_toml=toml))
    assert problem.sites == ("Elm", "Oak") and not warnings


def test_scale_goes_by_meaning_or_header_and_an_idle_one_is_warned_of(folder, read):
    toml = "price = 9\n[sites]\nscale = { fixed_cost = 10, rent = 2 }\n[demand]\nscale = { demand = 2 }"
    problem, warnings = read(folder(sites_csv="site,fixed_cost\nElm,4\nOak,5\n", problem_toml=toml))
    assert problem.first_cost.tolist() == [40, 50] and problem.demand[0].tolist() == [20, 10]
    assert "scale under [sites] is not used for rent" in warnings


def test_ids_of_several_columns_in_a_long_table(folder, read):
    demand = "y,w,firm,town,qty\n1,1,a,b,5\n1,2,a,b,6\n"
    toml = 'price = 9\n[demand]\ncustomer = ["firm", "town"]\nscenario = ["y", "w"]'
    links = "site,customer,cost\nElm,a_b,1\nOak,a_b,2\n"
    problem, warnings = read(folder(demand_csv=demand, links_csv=links, problem_toml=toml))
    assert (problem.scenario_ids, problem.demand.tolist(), warnings) == (("1_1", "1_2"), [[5], [6]], "")


def test_columns_parted_by_spaces(folder, read):
    toml = PLANE["problem.toml"] + '[sites]\nfile = "n.txt"\ncolumns = ["site", "first_cost", "x", "y"]'
    path = folder(PLANE, sites_csv=None, n_txt="  1  40   0  0\n 12   5 9.5  3 \n", problem_toml=toml)
    assert read(path)[0].first_cost.tolist() == [40, 5]


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ('range = "A3"', "range must be cells"),
        ('range = "K:M"', "leaves no rows"),
        ("skip_rows = [0]", "skip_rows"),
        ('where = "x"', "Write where as in"),
        ('where = { site = "Fir" }', "has only Elm, Oak"),
        ('where = { sight = "Elm" }', "no column 'sight'"),
        ("scale = { first_cost = 0 }", "must not be 0"),
        ('scale = { first_cost = "k" }', "scale of first_cost"),
        ('columns = ["site"]', "the table has 2"),
        ('site = ["site", "town"]', "no column 'town'"),
    ],
)
def test_a_bad_setting_is_explained(folder, setting, complaint):
    with pytest.raises(hf.InputError, match=complaint):
        hf.read(folder(problem_toml=f"price = 9\n[sites]\n{setting}"))


@pytest.mark.parametrize(
    "sections", [["links"], ["sites", "customers", "links"], ["sites", "links", "demand"]]
)
def test_one_flat_file_is_every_table(folder, read, sections):
    toml = "".join(f'[{name}]\nfile = "all.csv"\nwhere = {{ leg = "out" }}\n' for name in sections)
    problem, warnings = read(folder({"all.csv": FLAT + "Elm,u,1,1,1,in\n", "problem.toml": toml}))
    assert problem.first_cost.tolist() == [40, 45] and problem.costs.tolist() == [[10, 15], [40, 10]]
    assert not warnings


def test_a_flat_table_with_scenarios_and_its_draft(cli, folder, read):
    rows = [
        f"{week},{site},u,{rent},{cost},{qty}"
        for week, qty in (("w1", 3), ("w2", 8))
        for site, rent, cost in (("Elm", 40, 1), ("Oak", 45, 2))
    ]
    path = folder({"lanes.csv": "\n".join(["week,site,customer,fixed_cost,cost,demand", *rows])})
    assert "TODO" not in cli("init", path).out
    problem = read(path)[0]
    assert (problem.first_cost.tolist(), problem.costs.tolist()) == ([40, 45], [[1], [2]])
    assert problem.demand.tolist() == [[3], [8]]


@pytest.mark.parametrize(
    ("wrong", "place"),
    [("Elm,v,41,5", "row 3: .*'41' for 'Elm', but '40' in row 2"), ("Elm,v,40,6", "row 5: .*'v'.* row 3")],
)
def test_a_value_that_differs_in_a_flat_table_is_placed(folder, wrong, place):
    with pytest.raises(hf.InputError, match=place):
        hf.read(folder({"links.csv": FLAT.replace("Elm,v,40.0,5", wrong)}))


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("cost ($000)", 1000),
        ("cost ('000 EUR)", 1000),
        ("cost_kEUR", 1000),
        ("cost in thousands", 1000),
        ("cost (k)", 1000),
        ("cost [€m]", 10**6),
        ("cost (USD millions)", 10**6),
        ("cost (1.000 €)", 1000),
        ("cost (10^3 $)", 1000),
        ("cost_k_dollars", 1000),
        ("cost (M)", 10**6),
        ("cost (1 000 000)", 10**6),
        ("cost (cents)", 0.01),
        ("cost 2000", None),
        ("cost 103", None),
        ("cost (m2)", None),
        ("cost per 1000 units", None),
        ("cost (km)", None),
        ("cost ($/kg)", None),
    ],
)
def test_a_header_that_speaks_of_a_multiple(folder, read, header, factor):
    toml = f'price = 9\n[sites]\nfirst_cost = "{header}"'
    warnings = read(folder(sites_csv=f"site,{header}\nElm,4\nOak,5\n", problem_toml=toml))[1]
    assert f"first_cost = {factor} " in warnings if factor else not warnings


@pytest.mark.parametrize("header", ["rent_pa", "yearly rent (k$)"])
def test_a_scale_of_1_does_not_settle_a_period(folder, read, header):
    toml = f'price = 9\n[sites]\nfirst_cost = "{header}"\nscale = {{ first_cost = 1 }}'
    assert "cost_period" in read(folder(sites_csv=f"site,{header}\nElm,4\nOak,5\n", problem_toml=toml))[1]


def test_a_dollar_sign_agrees_with_any_dollar(folder, read):
    sites, links = "site,first_cost (CAD)\nElm,4\n", "site,customer,cost ({})\nElm,u,1\nElm,v,1\n"
    assert not read(folder(sites_csv=sites, links_csv=links.format("$")))[1]
    assert "other money" in read(folder(sites_csv=sites, links_csv=links.format("USD")))[1]


def test_each_skipped_row_past_the_end_is_named(folder, read):
    sites, toml = "site,first_cost\nAsh,1\nElm,4\nOak,5\n", "price = 9\n[sites]\nskip_rows = [2, 40]"
    assert "past its end: 40" in read(folder(sites_csv=sites, problem_toml=toml))[1]


@pytest.mark.parametrize("header", ["weekly rent", "rent/wk", "rent"])
def test_costs_for_the_period_of_the_scenarios_need_no_setting(folder, read, header):
    toml = f'price = 9\n[sites]\nfirst_cost = "{header}"'
    assert not read(folder(sites_csv=f"site,{header}\nElm,4\nOak,5\n", problem_toml=toml))[1]


def test_cost_period_converts_both_costs_and_needs_a_period(folder):
    sites = "site,first_cost,second_cost\nElm,30,60\nOak,9,\n"
    problem = hf.read(
        folder(sites_csv=sites, problem_toml='price = 9\nperiod = "month"\ncost_period = "quarter"')
    )
    assert (problem.first_cost.tolist(), problem.second_cost.tolist()) == ([10, 3], [20, np.inf])
    with pytest.raises(hf.InputError, match="cost_period needs period"):
        hf.read(folder(problem_toml='price = 9\ncost_period = "year"'))


def test_a_period_at_the_top_groups_a_log(folder):
    log = "date,customer,qty\n2024-03-04,u,1\n2024-03-10,u,2\n2024-03-10,v,4\n"
    assert hf.read(folder(demand_csv=log, problem_toml='price = 9\nperiod = "week"')).demand.tolist() == [
        [3, 4]
    ]


def test_a_cost_per_customer_is_divided_by_the_weighted_mean_demand(folder):
    demand = "week,probability,u,v\nw1,0.75,4,0\nw2,0.25,8,0\n"
    problem = hf.read(folder(demand_csv=demand, problem_toml='cost_per = "customer"'))
    assert problem.costs.tolist() == [[0.2, 0], [0.8, 0]]


def points(system, key, **properties):
    features = [{"properties": {key: "a"} | properties, "geometry": {"type": "Point", "coordinates": [5, 6]}}]
    crs = {"type": "name", "properties": {"name": system}}
    return json.dumps({"features": features, "crs": crs, "type": "FeatureCollection"})


def test_coordinate_systems_must_be_known_and_agree(folder, read):
    def path(ours, theirs):
        files = {
            "sites_geojson": points(ours, "site", first_cost=1),
            "customers_geojson": points(theirs, "customer"),
        }
        return folder(PLANE, sites_csv=None, customers_csv=None, **files)

    assert not read(path("EPSG:27700", "urn:ogc:def:crs:EPSG::27700"))[1]
    assert "The system 'ours' is not known" in read(path("ours", "ours"))[1]
    with pytest.raises(hf.InputError, match="EPSG:3857, and those of the sites in EPSG:27700"):
        hf.read(path("EPSG:27700", "EPSG:3857"))


def test_a_plane_near_its_origin_gets_no_warning_and_the_setting_ends_one(folder, read):
    assert not read(folder(PLANE))[1]
    far = {
        name: text.replace(",0\n", ",50\n").replace(",3\n", ",53\n").replace(",4\n", ",54\n")
        for name, text in PLANE.items()
    }
    assert "look like degrees" in read(folder(far))[1]
    assert not read(folder(far, problem_toml='cost_per_distance = 1\ncoordinates = "plane"'))[1]


def flat_table(pairs):
    return {
        "links.csv": "site,customer,fixed_cost,demand,cost\n" + "".join(f"{pair},9,1,2\n" for pair in pairs)
    }


@pytest.mark.parametrize(
    ("sites", "customers", "right", "typed"),
    [
        ("Leeds Luton", "York Oxford", "York", "Yrok"),
        ("Leeds Luton", "York Oxford Bath", "Luton", "Lutton"),
        ("Leeds Luton Derby", "York Oxford", "Oxford", "Oxfrd"),
        ("Leeds Luton", "York Oxford", "Luton", "Luton."),
        ("Leeds Luton", "York Oxford", "Luton", "\uff2c\uff55ton"),
        ("W1 W2 W3", "C1 C2 C3", "C1", "C11"),
        ("W1 W2 W3", "C1 C2 C3", "W2", "W22"),
    ],
)
def test_a_mistyped_id_in_a_flat_table_is_warned_of(folder, read, sites, customers, right, typed):
    pairs = [f"{site},{customer}" for site in sites.split() for customer in customers.split()]
    assert not read(folder(flat_table(pairs)))[1]
    row = max(k for k, pair in enumerate(pairs) if right in pair)
    pairs[row] = pairs[row].replace(right, typed)
    warning = read(folder(flat_table(pairs)))[1]
    assert f"'{typed}' is only in row {row + 2}" in warning and f"Did you mean '{right}'?" in warning
    listed = {"sites_csv": "site,first_cost\n", "customers_csv": "customer,demand\n"}
    for name, ids in zip(listed, zip(*(pair.split(",") for pair in pairs), strict=True), strict=True):
        listed[name] += "".join(f"{one},1\n" for one in set(ids))
    assert "Did you mean" not in read(folder(flat_table(pairs), **listed))[1]


@pytest.mark.parametrize(
    "pairs",
    [
        "W1,C1 W2,C1 W1,C2 W2,C3",
        "DC_A,York DC_A,Bath DC_B,Hull",
        "Leeds,Bath Leeds,Bach Luton,Bath Derby,Bath",
        "Leeds,u Luton,u Leeds,v Luton,w",
    ],
)
def test_ids_that_are_alike_on_purpose_are_no_typos(folder, read, pairs):
    assert not read(folder(flat_table(pairs.split())))[1]

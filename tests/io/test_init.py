"""The drafts that init writes."""

import re
import shutil
import warnings
from pathlib import Path

import pytest
from cases import SHARED, needs_shared

import heurfac as hf


def fill_in(path):
    """Accept the suggestion of each line marked TODO, the last one where there is a choice. Count them."""
    lines = (path / "problem.toml").read_text("utf-8").splitlines()
    marked = {match[1]: k for k, line in enumerate(lines) if (match := re.match(r"# (\w+) = .*# TODO", line))}
    for k in marked.values():
        lines[k] = lines[k].removeprefix("# ")
    (path / "problem.toml").write_text("\n".join(lines), "utf-8")
    return set(marked)


@needs_shared
@pytest.mark.parametrize(
    ("name", "asked", "size"),
    [
        ("greenville", {"cost_per_distance", "first_cost"}, (18, 18)),
        ("ise453", {"cost_per_distance"}, (9, 9)),
        ("nalin_pulp", {"cost_per_distance"}, (4, 7)),
        ("pyomo_book", {"first_cost", "rows"}, (3, 4)),
        ("saci_pulp", {"first_cost", "rows"}, (5, 5)),
    ],
)
def test_a_wild_set_needs_at_most_three_lines(cli, tmp_path, name, asked, size):
    for path in (SHARED / "data" / "wild" / name).iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    assert cli("init", tmp_path).status == 0
    assert fill_in(tmp_path) == asked
    run = cli("solve", tmp_path, "--json")
    assert run.data["total_cost"] > 0 and "Read {} sites, {} customers".format(*size) in run.err


def test_a_log_with_headers_of_its_own(cli, folder, read):
    files = {
        "stores.csv": "Store no.,rent,lat,lon\nElm,40,50,8\nOak,45,51,9\n",
        "towns.csv": "Ort,lat,lon\nu,50.1,8\nv,51,9.2\n",
        "export.csv": "Datum,Kunde,Menge\n04.03.2024,u,1\n04.03.2024,u,2\n11.03.2024,v,5\n",
    }
    path = folder(files)
    assert "period under [demand]" in cli("init", path).out
    assert fill_in(path) == {"cost_per_distance", "first_cost", "demand", "period", "day_first"}
    (path / "problem.toml").write_text((path / "problem.toml").read_text().replace("# price", "price"))
    problem, warnings = read(path)
    assert (problem.sites, problem.demand.tolist()) == (("Elm", "Oak"), [[3, 0], [0, 5]])
    assert "'rent' is not used" in warnings


@pytest.mark.parametrize(
    "name",
    [
        "clean",
        "costs-in-second-file",
        "history-file-unused",
        "probabilities-in-own-table",
        "no-id-column",
        "year-and-week",
        "wkt-points",
        "site-columns-dropped",
        "old-xls",
        "pivot-table",
    ],
)
@pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
def test_a_draft_means_what_the_reader_finds_by_itself(cli, tmp_path, name):
    path = shutil.copytree(Path(__file__).with_name("inputs") / name, tmp_path / name)
    toml, before = path / "problem.toml", hf.solve(hf.read(path)).losses
    own = toml.read_text() if toml.exists() else ""
    toml.unlink(missing_ok=True)
    cli("init", path)
    toml.write_text(own + toml.read_text("utf-8"), "utf-8")
    assert hf.solve(hf.read(path)).losses == pytest.approx(before)


def test_init_never_overwrites_and_needs_tables(cli, folder, tmp_path_factory):
    run = cli("init", folder())
    assert run.status == 2 and "exists already" in run.err
    assert (folder({}) / "problem.toml").read_text() == "price = 9\n"
    empty = tmp_path_factory.mktemp("empty")
    assert "no tables" in cli("init", empty).err and not list(empty.iterdir())


def test_a_fault_that_no_setting_mends_is_noted(cli, folder):
    path = folder(problem_toml=None, demand_csv="week,u,v\nw1,1,many\n")
    assert "'many'" in cli("init", path).out and "'many'" in (path / "problem.toml").read_text()


def drafted(cli, path):
    """The problem once every TODO is accepted, and the draft as it was written."""
    (path / "problem.toml").unlink(missing_ok=True)
    assert cli("init", path).status == 0
    draft = (path / "problem.toml").read_text("utf-8")
    fill_in(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return hf.read(path), draft


@pytest.mark.parametrize(
    ("name", "size", "line"),
    [
        ("init-swaps-sites-and-customers", (2, 5, 1), 'file = "Possible_Depo_Spots.csv"  # GUESS'),
        ("init-misses-demand-and-distances", (4, 4, 2), 'file = "AcmeDistances.csv"'),
        ("init-misses-order-log", (2, 2, 2), 'customer = "Customer No"'),
        ("id-in-two-columns", (2, 3, 1), 'customer = ["Firm", "Town"]'),
        ("demand-file-with-coordinates", (2, 4, 1), 'file = "demand.csv"'),
        ("long-links-read-as-matrix", (2, 2, 1), 'customer = "town_code"'),
    ],
)
def test_the_content_decides(cli, pitfall, name, size, line):
    problem, draft = drafted(cli, pitfall(name))
    assert (len(problem.sites), len(problem.customers), problem.scenarios) == size
    assert f"\n{line}" in draft and "ignore" not in draft


def test_a_close_call_is_marked_and_warned_of_until_the_mark_is_gone(cli, pitfall, read):
    path = pitfall("init-picks-one-of-two-costs")
    problem, draft = drafted(cli, path)
    assert problem.customers == ("C1", "C2") and '# first_cost = "Annual Fixed Cost"' in draft
    assert 'first_cost = "Setup Cost" under [sites] is only a guess' in read(path)[1]
    (path / "problem.toml").write_text(re.sub("  # GUESS.*", "", draft), "utf-8")
    assert "guess" not in read(path)[1]


def test_of_two_files_named_as_the_sites_the_one_with_demand_has_the_customers(cli, folder):
    files = {
        "facilities.csv": "Facility_ID,Daily_Demand\nu,1\nv,2\nw,3\n",
        "warehouses.csv": "Warehouse_ID,Capacity\nElm,9\nOak,9\n",
        "lanes.csv": "Warehouse_ID,Facility_ID,Cost_per_Unit\nElm,u,1\nElm,v,1\nOak,w,1\n",
    }
    problem, _ = drafted(cli, folder(files))
    assert (problem.sites, problem.customers) == (("Elm", "Oak"), ("u", "v", "w"))


def test_only_a_table_without_known_ids_is_offered_for_ignore(cli, folder):
    _, draft = drafted(cli, folder(staff_csv="who,boss\nElm,Ann\nOak,Bo\n", trucks_csv="make,seats\nX,2\n"))
    assert '# ignore = ["trucks.csv"]' in draft and "staff.csv has ids of your sites" in draft


def test_a_list_without_a_header_is_no_matrix(cli, pitfall):
    path = pitfall("node-list-without-header")
    (path / "problem.toml").unlink()
    assert "columns under [sites]" in cli("init", path).out
    assert "[links]" not in (path / "problem.toml").read_text("utf-8")


def test_init_ends_by_reading_its_draft(cli, folder, pitfall):
    assert "Read 2 sites, 2 customers, 3 scenarios" in cli("init", folder(problem_toml=None)).out
    assert "Still needed: " in cli("init", pitfall("init-misses-order-log")).out


def test_the_ids_that_the_links_call_sites_outweigh_the_files_names(cli, folder):
    files = {
        "supply_points.csv": "code,x,y\nu,0,0\nv,3,0\n",
        "towns.csv": "code,x,y\nElm,0,1\nOak,3,1\nAsh,5,5\n",
        "lanes.csv": "site,customer,cost\nElm,u,1\nElm,v,1\nOak,u,1\nAsh,v,1\n",
    }
    problem, _ = drafted(cli, folder(files))
    assert (problem.sites, problem.customers) == (("Elm", "Oak", "Ash"), ("u", "v"))


def test_of_two_matrices_one_is_guessed_and_the_other_offered(cli, folder):
    matrices = {"minutes_csv": ",u,v\nElm,9,9\nOak,9,9\n", "road_cost_csv": ",u,v\nElm,1,3\nOak,4,2\n"}
    path = folder(links_csv=None, rail_cost_csv=",u,v\nElm,2,2\nOak,2,2\n", **matrices)
    problem, draft = drafted(cli, path)
    assert '\nfile = "rail_cost.csv"  # GUESS' in draft and problem.costs.tolist() == [[2, 2], [2, 2]]
    assert '# file = "road_cost.csv"  # or this\n# file = "minutes.csv"  # or this' in draft


def test_tables_without_headers_whose_content_names_their_columns_need_no_edit(cli, folder):
    files = {
        "depots.csv": "Elm,40\nOak,45\n",
        "shops.csv": "Bay,10\nCove,5\nDale,1\n",
        "freight.csv": "Bay,Elm,1\nBay,Oak,4\nCove,Oak,2\nDale,Elm,3\n",
    }
    problem, draft = drafted(cli, folder(files))
    assert "# TODO" not in draft and hf.solve(problem).total_cost == 40 + 45 + 10 * 1 + 5 * 2 + 1 * 3


def test_links_may_name_customers_that_no_table_lists(cli, folder):
    lanes = "Plant,Zone,Unit_Cost\nElm,u,1\nElm,v,3\nOak,u,4\nOak,v,2\n"
    problem, draft = drafted(cli, folder(links_csv=None, lanes_csv=lanes))
    assert "# TODO" not in draft and (problem.customers, problem.scenarios) == (("u", "v"), 3)


def test_bare_numbers_are_known_by_the_names_of_their_files(cli, folder):
    files = {"fixed_costs.csv": "40\n45\n40\n", "cost_table.csv": "1.5,7,9,2\n6,2.5,8,3\n9,7,0.5,4\n"}
    problem, draft = drafted(cli, folder(files))
    assert "# TODO" not in draft and problem.first_cost.tolist() == [40, 45, 40]
    assert problem.costs.tolist() == [[1.5, 7, 9, 2], [6, 2.5, 8, 3], [9, 7, 0.5, 4]]


def test_the_only_header_that_hints_at_an_amount_is_a_guess(cli, folder):
    sites = "site,floors,Fixed Running Cost\nElm,1,40\nOak,2,45\n"
    path = folder(
        sites_csv=sites, customers_csv="customer,age,households\nu,30,10\nv,40,5\n", demand_csv=None
    )
    problem, draft = drafted(cli, path)
    assert '"Fixed Running Cost"  # GUESS' in draft and '"households"  # GUESS' in draft
    assert hf.solve(problem).total_cost == 40 + 10 * 1 + 5 * 3


def test_an_amount_beside_the_distance_is_offered_as_the_cost(cli, folder):
    _, draft = drafted(cli, folder(links_csv="site,customer,km,freight\nElm,u,5,1\nOak,v,7,2\n"))
    assert '# cost = "freight"' in draft


def test_a_log_that_names_suppliers_too_is_the_demand(cli, folder):
    rows = [f"2024-03-04,{row},5" for row in ("out,u", "out,v", "in,Port", "in,Mill", "in,Farm")]
    path = folder(demand_csv=None, problem_toml=None, orders_csv="\n".join(["date,leg,customer,qty", *rows]))
    assert "set file under [customers] or [demand]" in cli("check", path).err
    assert 'where = { leg = "out" }' in cli("init", path).out
    fill_in(path)
    (path / "problem.toml").write_text((path / "problem.toml").read_text() + '\nwhere = { leg = "out" }')
    shown = cli("check", path).out
    assert "Demand is 10 in a week" in shown and "not used: leg" not in shown

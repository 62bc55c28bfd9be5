"""Ordinary inputs that are easy to misread, and the advice that their messages give."""

import re
import tomllib
import warnings

import numpy as np
import pytest

import heurfac as hf
from heurfac.io.tables.settings import as_toml

pytestmark = pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
OFFER = re.compile(r'(?i:under \[(\w+)\] )?[Ss]et (\w+) = ("[^"]*"|\[.*?\]|\{.*?\}|true|false)')


def best(source):
    result = hf.solve(hf.read(source), hf.Mean())
    return result.open, pytest.approx(result.objective, abs=0.006)


def messages(source):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            hf.read(source)
        except hf.InputError as error:
            return str(error)
    return "\n".join(str(one.message) for one in caught)


def follow(path, key):
    """Copy the first offer of this setting from the messages into problem.toml."""
    table, _, value = next(one for one in OFFER.findall(messages(path)) if one[1] == key)
    toml = path / "problem.toml"
    settings = tomllib.loads(toml.read_text()) if toml.exists() else {}
    (settings.setdefault(table, {}) if table else settings).update(tomllib.loads(f"{key} = {value}"))
    toml.write_text("".join(f"{name} = {as_toml(one)}\n" for name, one in settings.items()))


@pytest.mark.parametrize(
    ("name", "plan", "value"),
    [
        ("cost-per-unit-beside-distance", ["Ash"], 210),
        ("customers-table-as-sites", ["bay"], 70),
        ("demand-file-with-coordinates", ["Ash", "Elm"], 470),
        ("geojson-degrees-read-as-plane", ["A", "B"], 4209.62),
        ("geojson-polygon-demand", ["Ash"], 1555.98),
        ("geoparquet-point-z", ["A", "B"], 4209.62),
        ("name-preferred-to-id", ["1", "2", "3"], 300),
        ("orlib-with-comments/tiny.txt", ["0"], 21),
        ("parquet-decimal-ids", ["101", "102"], 140),
        ("scenario-multipliers", ["Ash"], 292.5),
    ],
)
def test_it_is_read_as_it_stands(pitfall, name, plan, value):
    path = pitfall(name.partition("/")[0]).parent / name
    assert best(path) == (plan, value) and not messages(path)


@pytest.mark.parametrize(
    ("name", "warning", "plan", "value"),
    [
        ("hidden-settings-sheet/network.xlsx", "sheet 'settings': This sheet is hidden", ["Elm"], 170),
        ("log-total-row", "left out: 'Total'", ["North", "South"], 33457),
        ("matrix-with-placeholder-headers", "in that order", ["Ash"], 260),
        ("parquet-nanoseconds", "'updated_at' is not used", ["A", "B"], 4209.62),
        ("year-month-lose-to-date", "'date' is not used", ["Ash"], 195),
    ],
)
def test_it_is_read_with_a_warning(pitfall, name, warning, plan, value):
    path = pitfall(name.partition("/")[0]).parent / name
    assert best(path) == (plan, value) and warning in messages(path)


@pytest.mark.parametrize(
    ("name", "key", "plan", "value"),
    [
        ("annual-cost-weekly-demand", "cost_period", ["Ash", "Elm"], 140),
        ("cost-header-in-thousands", "scale", ["Ash"], 41500),
        ("id-in-two-columns", "customer", ["Ash"], 180),
        ("lane-total-times-demand", "cost_per", ["Ash"], 120),
        ("log-unknown-qty-is-zero", "missing", ["North", "South"], 32889),
        ("long-links-read-as-matrix", "cost", ["Ash"], 210),
        ("lonlat-in-x-y", "coordinates", ["Ash", "Elm"], 1122.31),
        ("other-rows-in-shipment-log", "where", ["Ash"], 210),
        ("parameter-row-under-header", "skip_rows", ["Ash", "Elm"], 200),
        ("two-tables-side-by-side", "range", ["Ash"], 210),
    ],
)
def test_the_advice_gives_the_right_problem(pitfall, name, key, plan, value):
    follow(path := pitfall(name), key)
    assert best(path) == (plan, value) and not messages(path)


def test_a_flat_table_has_each_demand_once(pitfall):
    path = pitfall("flat-table-demand-summed")
    assert 'delete repeated = "sum"' in messages(path)
    (path / "problem.toml").write_text((path / "problem.toml").read_text().replace("repeated", "#"))
    assert best(path) == (["Ash"], 180) and not messages(path)
    (path / "problem.toml").unlink()
    assert best(path) == (["Ash"], 180) and not messages(path)


def test_a_list_without_a_header(pitfall):
    path = pitfall("node-list-without-header")
    assert "under [sites] set columns to a list of its 5 names" in messages(path)
    toml, line = path / "problem.toml", 'columns = ["id", "demand", "first_cost", "x", "y"]'
    toml.write_text(toml.read_text().replace('.txt"', f'.txt"\n{line}'))
    follow(path, "skip_rows")
    follow(path, "skip_rows")
    assert best(path)[1] == 360 and not messages(path)


def test_a_capacity_under_a_longer_header(pitfall):
    result = hf.solve(hf.read(pitfall("capacity-advice-fails"), overflow="lost"))
    assert (result.open, result.objective) == (["Ash", "Elm"], 270)


def test_a_plan_that_pays_for_never_is_warned_of(pitfall):
    problem = hf.read(pitfall("big-number-for-no-link"))
    assert not hf.solve(problem).warnings
    assert '"never"' in hf.solve(problem.replace(max_open=1)).warnings[0]


def test_regions_are_matched_as_ids_are(pitfall):
    drawn = [hf.read(source).sample(5).demand for source in (pitfall("region-case-splits"), "clinics")]
    assert np.array_equal(*drawn)


def test_an_empty_log_is_refused(pitfall):
    assert "orders.csv: The table is empty" in messages(pitfall("empty-log-solved"))


def test_a_log_whose_rows_were_cleared_is_empty_too(pitfall):
    path = pitfall("empty-log-solved")
    (path / "orders.csv").write_text("date,customer,qty\n,,\n,,\n")
    assert "orders.csv: The table is empty" in messages(path)


@pytest.mark.parametrize("customers", ["uvw", "123"])
def test_a_matrix_that_pandas_headed_from_0_follows_the_order_of_the_lists(folder, customers):
    listed = "customer,demand\n" + "".join(f"{name},1\n" for name in customers)
    matrix = "0,1,2\n1.5,2.5,3.5\n6.5,5.5,4.5\n"
    path = folder(links_csv=None, demand_csv=None, problem_toml=None, customers_csv=listed, costs_csv=matrix)
    assert hf.read(path).costs.tolist() == [[1.5, 2.5, 3.5], [6.5, 5.5, 4.5]]
    assert "columns have no ids" in messages(path)


def test_sites_that_have_a_capacity_are_not_told_to_add_one(folder):
    links = "site,customer,cost,truck_capacity\nElm,u,1,9\nElm,v,1,9\n"
    said = messages(folder(sites_csv="site,first_cost,capacity\nElm,4,20\n", links_csv=links))
    assert "'truck_capacity' is not used" in said and "give the sites table" not in said


def test_longitudes_end_at_180(pitfall):
    assert hf.read(pitfall("geojson-longitude-past-180")).site_points[0] == pytest.approx([-122.4, 37.8])


def test_one_scenario_is_not_too_few_unless_a_level_is_asked_for(pitfall):
    problem = hf.read(pitfall("one-scenario-profit-warns"))
    assert not hf.solve(problem).warnings and hf.solve(problem, hf.FixedLevel(0.8)).warnings


def test_parquet_parts_uuids_and_zones(pitfall):
    assert hf.read(pitfall("parquet-folder")).scenarios == 2
    assert hf.read(pitfall("parquet-uuid-ids")).sites[0] == "00000000-0000-0000-0000-000000000001"
    assert hf.read(pitfall("parquet-offset-zone")).demand.sum(axis=1).mean() == 10


def test_the_totals_are_shown_before_solving(cli, pitfall):
    run = cli("check", pitfall("annual-cost-weekly-demand"))
    line = "Demand is 30 in a week; a typical site costs 2,860; a typical unit costs 5."
    assert line in run.out and f"orders.csv. {line}" in run.err


def test_two_places_of_one_name_are_offered_the_column_that_tells_them_apart(pitfall):
    wards = (path := pitfall("name-preferred-to-id")) / "wards.csv"
    wards.write_text(wards.read_text().replace("ward_id", "geoid"))
    follow(path, "site")
    follow(path, "customer")
    assert best(path) == (["1", "2", "3"], 300)

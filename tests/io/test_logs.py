"""Demand as a log of dated orders."""

import datetime as dt
import gzip

import numpy as np
import pandas as pd
import pytest

import heurfac as hf
from heurfac.io.examples import FOLDER

DAYS = [dt.date(2024, 3, 4), dt.date(2024, 3, 10), dt.date(2024, 3, 11), dt.date(2024, 3, 17)]


def log(days, header="date,customer,qty"):
    return header + "\n" + "".join(f'"{day}",{"uv"[k % 2]},{k + 1}\n' for k, day in enumerate(days))


def settings(*lines):
    return "price = 9\n[demand]\n" + "\n".join(lines)


def depots_as_orders():
    """Each week's demand of a town is split into two orders on random days."""
    rng, weeks = np.random.default_rng(0), pd.read_csv(FOLDER / "depots" / "demand.csv")
    rows = weeks.melt("week", var_name="customer", value_name="qty")
    part = rng.integers(0, rows.qty + 1)
    rows = pd.concat([rows.assign(qty=part), rows.assign(qty=rows.qty - part)]).query("qty > 0")
    monday = pd.to_datetime(rows.pop("week") + "-1", format="%G-W%V-%u")
    rows["Order Date"] = monday + pd.to_timedelta(rng.integers(0, 5 * 86400, len(rows)), "s")
    return rows.sample(frac=1, random_state=1)


@pytest.mark.parametrize("name", ["demand.csv", "orders.csv.gz", "demand.parquet", "demand.xlsx"])
@pytest.mark.slow
def test_the_depots_orders_give_the_depots_answer(cli, tmp_path, name):
    cli("example", "depots", tmp_path)
    (tmp_path / "demand.csv").unlink()
    writer = {"parquet": "to_parquet", "xlsx": "to_excel"}.get(name.split(".")[1], "to_csv")
    getattr(depots_as_orders(), writer)(tmp_path / name, index=False)
    with (tmp_path / "problem.toml").open("a") as file:
        file.write('[demand]\nperiod = "week"')
    ours, theirs = (
        cli("solve", one, "--alpha", 0.9, "--json", "--details", "--strict").data
        for one in (tmp_path, "depots")
    )
    assert (ours["open"], ours["losses"]) == (theirs["open"], theirs["losses"])


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d.%m.%Y",
        "%d/%m/%y",
        "%m/%d/%Y",
        "%d-%b-%y",
        "%d %B %Y",
        "%a, %b %d, %Y",
        "%Y-%m-%dT23:30:00+02:00",
        "%m/%d/%Y 1:05 PM",
        "serial",
    ],
)
def test_dates_in_any_usual_spelling(folder, read, spelling):
    days = [
        (day - dt.date(1899, 12, 30)).days if spelling == "serial" else day.strftime(spelling) for day in DAYS
    ]
    problem, warnings = read(folder(demand_csv=log(days), problem_toml=settings('period = "week"')))
    assert (problem.scenario_ids, problem.demand.tolist(), warnings) == (
        ("2024-W10", "2024-W11"),
        [[1, 2], [3, 4]],
        "",
    )


@pytest.mark.parametrize(
    ("period", "first", "last"),
    [
        ("day", "2024-12-29", "2025-01-01"),
        ("week", "2024-W52", "2025-W01"),
        ("month", "2024-12", "2025-01"),
        ("quarter", "2024-Q4", "2025-Q1"),
        ("year", "2024", "2025"),
    ],
)
def test_periods_get_iso_ids_in_time_order(folder, read, period, first, last):
    problem, _ = read(
        folder(demand_csv=log(["2025-01-01", "2024-12-29"]), problem_toml=settings(f'period = "{period}"'))
    )
    assert (problem.scenario_ids[0], problem.scenario_ids[-1]) == (first, last)
    assert problem.demand[[0, -1]].tolist() == [[0, 2], [1, 0]]


def test_an_ambiguous_day_and_month_is_refused_until_settled(folder, read):
    files = {"demand_csv": log(["03/04/2024", "03/05/2024"])}
    with pytest.raises(hf.InputError, match=r"row 2.*ambiguous.*day_first"):
        read(folder(**files, problem_toml=settings('period = "month"')))
    for day_first, ids in ("true", ("2024-04", "2024-05")), ("false", ("2024-03",)):
        toml = settings('period = "month"', f"day_first = {day_first}")
        assert read(folder(**files, problem_toml=toml))[0].scenario_ids == ids


@pytest.mark.parametrize(
    ("days", "cause"),
    [
        (["13/04/2024", "04/14/2024"], "row 3.*day first, and others the month"),
        (["2024-02-01", "2024-02-30"], "row 3.*Write a date"),
        (["2024-02-01", "NA"], "row 3.*Write a date"),
        (["2024-02-01", "9999-12-31"], "row 3.*Write a date"),
        (["2024-02", "2024-03"], "row 2.*within one week"),
    ],
)
def test_a_bad_date_is_named(folder, read, days, cause):
    with pytest.raises(hf.InputError, match=cause):
        read(folder(demand_csv=log(days), problem_toml=settings('period = "week"')))


def test_partial_ends_and_empty_periods_are_warned_of(folder, read):
    days = ["2024-03-07", "2024-03-10", "2024-03-11", "2024-03-17", "2024-03-25", "2024-03-26"]
    problem, warnings = read(folder(demand_csv=log(days), problem_toml=settings('period = "week"')))
    assert problem.demand.tolist() == [[1, 2], [3, 4], [0, 0], [5, 6]]
    for part in (
        "first week, 2024-W10, looks partial",
        "last week, 2024-W13, looks partial",
        "demand: 2024-W12",
    ):
        assert part in warnings


def test_months_that_are_dated_by_their_first_day_are_whole(folder, read):
    days = [f"2024-{month:02}-01" for month in range(1, 13)]
    problem, warnings = read(folder(demand_csv=log(days), problem_toml=settings('period = "quarter"')))
    assert (problem.demand.sum(axis=1).tolist(), warnings) == ([6, 15, 24, 33], "")


@pytest.mark.parametrize(
    ("header", "parts", "extra", "ids"),
    [
        ("Year,Month", ["2024,Jan", "2023,December"], "", ("2023-12", "2024-01")),
        ("week,year", ["1,2024", "52,2023"], "", ("2023-W52", "2024-W01")),
        ("Jahr,KW", ["2024,1", "2023,52"], 'year = "Jahr"\nweek = "KW"', ("2023-W52", "2024-W01")),
        ("year,month", ["2024,1", "2023,12"], 'period = "quarter"', ("2023-Q4", "2024-Q1")),
    ],
)
def test_a_time_may_be_two_columns(folder, read, header, parts, extra, ids):
    text = f"{header},customer,demand\n{parts[0]},u,1\n{parts[0]},v,2\n{parts[1]},u,3\n{parts[1]},v,4\n"
    problem, _ = read(folder(demand_csv=text, problem_toml=settings(extra)))
    assert (problem.scenario_ids, problem.demand.tolist()) == (ids, [[3, 4], [1, 2]])


@pytest.mark.parametrize(("missing", "demand"), [("zero", [[1, 2], [0, 4], [5, 0]]), ("drop", [[1, 2]])])
@pytest.mark.parametrize(
    "text",
    ["week,u,v\na,1,2\nb,NA,4\nc,5,\n", "week,customer,demand\na,u,1\na,v,2\nb,u,#N/A\nb,v,4\nc,u,5\n"],
)
def test_holes_are_refused_until_missing_says_what_they_are(folder, read, text, missing, demand):
    with pytest.raises(hf.InputError, match=r'missing = "zero".*missing = "drop"'):
        read(folder(demand_csv=text))
    assert (
        read(folder(demand_csv=text, problem_toml=settings(f'missing = "{missing}"')))[0].demand.tolist()
        == demand
    )


def test_a_matrix_of_days_is_grouped_too(folder, read):
    text = "customer,2024-03-04,2024-03-10,2024-03-11,2024-03-17\nu,1,2,3,4\nv,5,,7,8\n"
    assert read(folder(demand_csv=text, problem_toml=settings('period = "week"')))[0].demand.tolist() == [
        [3, 5],
        [7, 15],
    ]


def test_returns_are_subtracted_but_never_below_zero(folder, read):
    toml, text = settings('period = "day"'), "date,customer,qty,weight\n2024-03-04,u,5,1\n2024-03-04,u,-2,7\n"
    problem, warnings = read(folder(demand_csv=text, problem_toml=toml))
    assert (
        problem.demand.tolist() == [[3, 0]] and "a return" in warnings and "'weight' is not used" in warnings
    )
    with pytest.raises(hf.InputError, match="adds up to -2"):
        read(folder(demand_csv=gzip.compress(text.replace("u,5", "v,5").encode()), problem_toml=toml))


def test_a_log_as_a_dataframe():
    orders = pd.DataFrame({"date": pd.to_datetime(DAYS), "customer": list("uvuv"), "qty": [1, None, 3, 4]})
    links = {"site": ["A", "A"], "customer": ["u", "v"], "margin": [1, 1]}
    with pytest.warns(hf.InputWarning, match="counts as 0, in 1 row"):
        problem = hf.from_tables(
            {"site": ["A"], "first_cost": [1]},
            links=links,
            demand=orders,
            columns={"demand": {"period": "week"}},
        )
    assert problem.demand.tolist() == [[1, 0], [3, 4]]

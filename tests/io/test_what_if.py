"""A what-if equals the same change made in the tables, from Python, the command line and a study."""

import csv
import warnings

import numpy as np
import pytest

import heurfac as hf
from heurfac.io.tables import build

pytestmark = pytest.mark.filterwarnings("ignore:Too few scenarios", "ignore:samples is ignored")
SITES = {"site": ["A", "B"], "first_cost": [30, 40], "variable_cost": [5, 0], "x": [0, 10], "y": [0, 0]}
CUSTOMERS = {"customer": ["u", "v", "w"], "demand": [10, 20, 5], "x": [0, 4, 30], "y": [3, 0, 0]}


def tables(sites=(), customers=(), **settings):
    settings = {"cost_per_distance": 1} | settings
    return hf.from_tables(SITES | dict(sites), customers=CUSTOMERS | dict(customers), **settings)


def values(problem):
    return hf.Evaluator(problem, hf.Mean(), samples=5).objectives([[1, 0], [0, 1], [1, 1]])


def write(folder, toml="cost_per_distance = 1", **columns):
    for name, table in ("sites", SITES | columns), ("customers", CUSTOMERS):
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([table, *zip(*table.values(), strict=True)])
    (folder / "problem.toml").write_text(toml, encoding="utf-8")
    return folder


SPREAD = {"demand": {"distribution": "uniform", "spread": 0.5}}


@pytest.mark.parametrize(
    "base", [{}, {"price": 28}, {"unserved_cost": 9, "max_distance": 5}, {"columns": SPREAD}]
)
def test_each_change_equals_an_edit_of_the_tables(base):
    problem = tables(**base)
    edits = [
        ({"transport_factor": 3}, tables(**base, cost_per_distance=3)),
        ({"demand_factor": 1.2}, tables(customers={"demand": [12, 24, 6]}, **base)),
        ({"max_distance": 25}, tables(**base | {"max_distance": 25})),
        ({"service_distance": 5, "far_cost": 2}, tables(**base, service_distance=5, far_cost=2)),
        (
            {"transport_factor": 0.5, "max_distance": 99},
            tables(**base | {"max_distance": 99}, cost_per_distance=0.5),
        ),
    ]
    if "price" in base:
        edits.append(({"price_factor": 2, "transport_factor": 2}, tables(price=56, cost_per_distance=2)))
    for changes, edited in edits:
        assert values(problem.what_if(**changes)) == pytest.approx(values(edited)), changes
        stepwise = problem
        for name, value in changes.items():
            stepwise = stepwise.what_if(**{name: value})
        assert values(stepwise) == pytest.approx(values(edited)) and stepwise.changes == changes


def test_far_cost_and_freight_by_hand():
    problem = tables(service_distance=5, far_cost=2)
    # A serves u at 3 and v at 4, with 5 for handling. B serves w at 20, which is far.
    assert values(problem)[2] == 70 + 10 * 8 + 20 * 9 + 5 * 22
    result = hf.evaluate(problem, ["A", "B"])
    assert (result.within_share, result.mean_distance, result.greatest_distance) == pytest.approx(
        (30 / 35, 6, 20)
    )


def test_customers_who_go_where_it_costs_least_choose_again():
    links = {"site": ["A", "B"], "customer": ["u", "u"], "cost": [1, 4]}
    problem = hf.from_tables(SITES, customers={"customer": ["u"], "demand": [10]}, links=links)
    assert values(problem)[2] == 70 + 40 and values(problem.what_if(transport_factor=3))[2] == 70 + 80


def test_a_limit_that_was_applied_while_reading_can_only_tighten(monkeypatch):
    wanted = values(tables(max_distance=3.5, unserved_cost=9))
    monkeypatch.setattr(build, "KEPT_LANES", 0)
    problem = tables(max_distance=5, unserved_cost=9)
    assert values(problem.what_if(max_distance=3.5)) == pytest.approx(wanted)
    with pytest.raises(hf.InputError, match="cannot rise above 5"):
        problem.what_if(max_distance=25)


def test_a_changed_problem_keeps_its_ids_names_and_map_and_today():
    problem = tables({"name": ["Ash", "Elm"], "status": ["Active", "candidate"]}, title="Plan", currency="€")
    changed = (
        problem.what_if(demand_factor=2, close="A", open=["B"]).what_if(demand_factor=1.5).replace(budget=99)
    )
    assert (changed.sites, changed.site_names, changed.title) == (
        ("A", "B"),
        {"A": "Ash", "B": "Elm"},
        "Plan",
    )
    assert (changed.site_points == problem.site_points).all() and problem.status == ("existing", "candidate")
    result = hf.solve(changed)
    assert result.changes == {"demand_factor": 3, "close": ["A"], "open": ["B"]} and result.today.open == [
        "A"
    ]


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("paper", {"demand_facter": 2}, "Did you mean 'demand_factor'"),
        ("paper", {"transport_factor": 2}, "only incomes"),
        ("paper", {"max_distance": 2}, "needs distances"),
        ("paper", {"open": "1", "close": "1"}, "both name 1"),
        ("paper", {"open_count": 2, "max_open": 3}, "open_count sets both"),
        ("paper", {"open_count": 5}, "only 4 may open"),
        ("paper", {"demand_factor": -1}, "at least 0"),
        ("regional-3-3-3-1", {"transport_factor": 2}, "only margins"),
        ("regional-3-3-3-1", {"far_cost": 2}, "service_distance"),
        ("depots", {"close": "Hamburgh"}, "Did you mean 'Hamburg'"),
        ("warehouses", {"close": "Leeds"}, "the name of 'LDS'"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_with_the_reason(name, changes, words):
    with pytest.raises(hf.InputError, match=words):
        hf.read(name).what_if(**changes)


def test_the_command_line_and_a_study_take_the_same_changes(cli, tmp_path):
    folder = write(tmp_path, status=["open", ""])
    changes = {"demand_factor": 1.2, "transport_factor": 2, "service_distance": 5, "close": ["A"]}
    words = [
        "--set=demand_factor=1.2",
        "--set",
        "transport-factor=2",
        "--set=service_distance=5",
        "--set=close=A",
    ]
    data = cli("solve", folder, *words, "--json").data
    assert (
        data["objective"] == pytest.approx(40 + 2.4 * (10 * 109**0.5 + 120 + 100))
        and data["changes"] == changes
    )
    study = {"problem": str(folder), **changes, "grid": {"open": [[], ["B"]]}}
    for row in hf.run_study(study, tmp_path / "out", jobs=1).rows:
        assert (row["objective"], row["open"], row["within_share"]) == (data["objective"], ["B"], 0)
    assert "Did you mean 'far_cost'" in cli("solve", folder, "--set", "farcost=1").err
    assert "given twice" in cli("solve", folder, "--set", "max_open=1", "--max-open=2").err
    with pytest.raises(hf.InputError, match="no site 'Z'"):
        hf.run_study(study | {"close": "Z"}, tmp_path / "other")
    run = cli("evaluate", folder, "--open", "B")
    assert "Added to the plan, because the status is open: A" in run.err and "--set close=A" in run.err
    assert "warning" not in cli("evaluate", folder, "--open", "B", "--set", "close=A").err


def test_one_off_costs_count_only_with_a_horizon_and_a_period(tmp_path):
    once = {"status": ["existing", ""], "setup_cost": ["", 240], "closing_cost": [120, ""]}
    with pytest.warns(hf.InputWarning, match="is not used. It is paid once.*horizon_years"):
        assert values(hf.read(write(tmp_path, **once))) == pytest.approx(values(tables()))
    with pytest.raises(hf.InputError, match="need period"):
        tables(once, horizon_years=2)
    monthly = tables(once, horizon_years=2, period="month")
    assert values(monthly) - values(tables()) == pytest.approx([0, 15, 10])
    yearly = tables(once | {"first_cost": [360, 480]}, horizon_years=2, period="month", cost_period="year")
    assert values(yearly) == pytest.approx(values(monthly))


def test_setup_cost_still_stands_for_the_first_cost_where_there_is_no_horizon():
    sites = {"site": ["A"], "Setup Cost": [7], "x": [0], "y": [0]}
    with warnings.catch_warnings(action="error"):
        assert hf.from_tables(sites, customers=CUSTOMERS, cost_per_distance=1).first_cost.tolist() == [7]
        sites |= {"Annual Fixed Cost": [3]}
        both = hf.from_tables(sites, customers=CUSTOMERS, cost_per_distance=1, horizon_years=1, period="year")
    assert (both.first_cost.tolist(), both.setup_cost.tolist()) == ([3], [7])


def test_a_sheet_of_settings_and_an_npz_can_say_it_too(tmp_path):
    write(tmp_path, "", status=["existing", ""], setup_cost=[0, 24])
    (tmp_path / "settings.csv").write_text("cost_per_distance,1\nhorizon_years,2\nperiod,month\nunit,tins\n")
    problem = hf.read(tmp_path)
    assert (problem.unit, problem.period) == ("tins", "month") and values(problem)[1] == values(tables())[
        1
    ] + 1
    arrays = {"first_cost": [1, 2], "second_cost": [np.inf] * 2, "preferences": [[0, 1]], "cost": [[3], [1]]}
    arrays |= {
        "demand": [[10]],
        "status": ["existing", "candidate"],
        "closing_cost": [8, 0],
        "horizon_years": 2,
    }
    np.savez(
        tmp_path / "a.npz", **arrays, period="year", distance=[[5], [9]], service_distance=6, far_cost=0.5
    )
    result = hf.solve(hf.read(tmp_path / "a.npz"))
    assert (result.objective, result.today.objective, result.within_share) == (2 + 4 + 15, 31, 0)

"""The board's report and its files: the decision comes first, and every split adds up."""

import csv
import dataclasses
import json
import re
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from board_reference import ENGINES, Literal, network, problem_of
from cases import SAMPLES, seeds

import heurfac as hf
from heurfac.analysis import lost_sites
from heurfac.io.ownership import is_ours
from heurfac.report.html import page as page_module
from heurfac.report.text import rounding
from heurfac.report.text.terms import share

pytestmark = pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
CASES = Path(__file__).parent / "cases"


@pytest.fixture(autouse=True)
def _without_charts(monkeypatch):
    monkeypatch.setattr(page_module, "_charts", lambda _: [])  # Slow, and not looked at here.


def rows(folder, name):
    with (folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def figures(table, first=1):
    return np.array([[Decimal(re.sub(r"[^\d.-]", "", cell)) for cell in row[first:]] for row in table])


def test_it_leads_with_the_decision_in_the_users_words(firm, report):
    page = report(hf.solve(firm, hf.Mean(), alternatives=2))
    # Today: 3,000 + 120 x 2 + 100 x 10 + 20 x 300 + 30 x 500. The plan: 2,500 + 230 + 1,000 + 50 x 10.
    assert page.text.startswith(
        "Review Review Keep 1 site, open 1 and close 1. Against today it saves £21,000 a week, "
        "or £1.09 million a year, on average. The move costs £520,000 once, and pays back in 6 months."
    )
    assert "Keep 1 Ash Road (A) Open 1 Cove Lane (C) Close 1 Birch Way (B)" in page.text
    assert (
        "The charge for shortages, which is an assumption, makes 71.5% of the gain: £15,000 a week"
        in page.text
    )
    assert page.table("costs") == [
        ["Sites", "£3,000", "£2,500", "-£500"],
        ["Handling", "£240", "£250", "+£10"],
        ["Transport", "£7,000", "£1,500", "-£5,500"],
        ["Shortages", "£15,000", "£0", "-£15,000"],
        ["Running cost", "£25,240", "£4,250", "-£20,990"],
        ["One-off cost, spread", "£0", "£5,000", "+£5,000"],
        ["Total cost", "£25,240", "£9,250", "-£15,990"],
    ]
    assert page.table("demand-bands")[0] == ["up to 50", "66.7%", "100.0%"]
    assert page.table("demand-bands")[-2] == ["not served", "20.0%", "0.0%"]
    assert (
        "not served is charged £500.00 per pallet. That comes to £0 a week, against £15,000 today"
        in page.text
    )
    assert page.table("lost")[0] == ["Ash Road (A)", "+£48,800", "100 pallets (66.7%)"]
    assert page.table("alternatives")[0][0] == "also Birch Way (B)"
    assert "--" not in page.text.partition("How it was found")[0]


def test_a_network_that_breaks_the_limits_or_strands_demand_is_priced_and_says_so(firm, report):
    result = hf.solve(firm.what_if(unserved_cost=None, close="B"), hf.Mean())
    today, page = result.to_dict()["today"], report(result)
    assert (today["open"], today["objective"], today["within_limits"]) == (["A", "B"], None, False)
    assert "Today's network has Birch Way (B), which must close." in page.text and "close = B" in page.text
    assert "cannot serve everyone: 20% of the demand goes unserved" in str(result)
    assert page.table("costs")[2] == ["Transport", "£7,000", "£1,500", "-£5,500"] and "saves" not in page.text
    assert not re.search(r"\b(inf|nan)\b", page.text)


@pytest.mark.parametrize("seed", seeds(3, 18))
def test_every_split_adds_up_as_printed_and_to_the_true_total(seed, report, tmp_path):
    fields = network(3 * seed + 1, ENGINES[seed % 3])
    scale = [1, 777][seed % 2]
    fields |= {key: scale * fields[key] for key in fields if "cost" in key}
    changes = {"far_cost": 0.7 * scale}
    result = hf.solve(problem_of(fields, **changes), hf.Mean())
    page, literal = report(result), Literal(fields, changes)
    means = [literal.value(u, hf.Mean()) for u in (literal.today, literal.mask(result.open))]
    means = means[result.today.open == result.open :]
    costs = page.table("costs")
    parts = figures([row for row in costs[:-1] if not row[0].startswith("Running")])
    total = figures(costs)[-1]
    assert (parts.sum(axis=0) == total).all()
    assert total[: len(means)].astype(float) == pytest.approx(means, abs=0.5 if scale > 1 else 0.005)
    for name, whole in (
        ("demand-bands", 100),
        ("transport-bands", figures(costs)[[r[0] for r in costs].index("Transport")]),
    ):
        bands = figures(page.table(name))
        assert (bands[:-1].sum(axis=0) == bands[-1]).all() and (
            bands[-1] == np.resize(whole, len(means))
        ).all()
    for body in re.findall(r'<table class="sites">.*?<tbody>(.*?)</tbody>', page.source, re.DOTALL):
        table = figures([re.findall(r"<td.*?>(.*?)</td>", row) for row in body.strip().splitlines()], 2)
        assert (table[1:].sum(axis=0) == table[0]).all() and (table[:, 1] + table[:, 2] == table[:, 3]).all()
        assert table[0, 0] <= 6
    assert sum(float(row["plan_loss"]) for row in rows(tmp_path, "cost_split")) == pytest.approx(means[-1])
    assert sum(float(row["loss"]) for row in rows(tmp_path, "breakdown")) == pytest.approx(result.quantile)
    wanted, sourcing = np.average(literal.demand, 0, fields.get("weights")), rows(tmp_path, "sourcing")
    for j, demand in enumerate(wanted):
        assert sum(float(row["units"]) for row in sourcing if row["customer"] == str(j)) == pytest.approx(
            demand
        )


@pytest.mark.parametrize("seed", seeds(3, 12))
def test_a_lost_site_still_pays_its_rent_and_cannot_open_late(seed):
    fields = network(3 * seed + 1, ENGINES[seed % 3])
    result = hf.solve(problem_of(fields), hf.FixedLevel(0.6))
    found, literal = lost_sites.lost_sites(result, result.problem), Literal(fields, {})
    u = literal.mask(result.open)
    assert found.exact and sorted(one.site for one in found.sites) == np.flatnonzero(u).tolist()
    for site, mean, value, _ in found.sites:
        without = Literal(fields, {"close": [fields["sites"][site]]})
        rest = u & ~without.never
        paid = literal.first_stage(u) - literal.first_stage(rest)
        assert result.mean + mean == pytest.approx(without.value(rest, hf.Mean()) + paid)
        assert result.objective + value == pytest.approx(without.value(rest, hf.FixedLevel(0.6)) + paid)


def test_a_few_scenarios_stand_for_many_and_the_page_says_so(towns, report, monkeypatch):
    monkeypatch.setattr(lost_sites, "SECONDS", 0)
    page = report(hf.solve(towns, hf.Mean()))
    assert "estimates, from 1 scenario" in page.text and page.table("lost")[0][0] == "Bonn"


def test_parts_are_rounded_to_add_up_and_headlines_to_three_digits():
    assert rounding.adding_up(np.array([0.4, 0.45, 0, 0.35]), 0).tolist() == [0, 1, 0, 0]
    assert list(map(rounding.about, [3_412_345, 999_600, 4_274.5, 84])) == [
        "3.41 million",
        "1 million",
        "4,270",
        "84.00",
    ]


def test_many_small_roundings_do_not_move_a_columns_total(report):
    problem = hf.Problem(first_cost=[100.4] * 20, costs=np.where(np.eye(20), 50.3, 999), status=["open"] * 20)
    assert "In all 20 2,008 1,006 3,014" in report(hf.solve(problem)).text


def test_an_assumption_comes_to_the_amount_in_the_table(report):
    page = report(hf.solve(hf.Problem(first_cost=[10_000.4], costs=[[2000.3]])))
    assert page.table("costs") == [["Sites", "10,001"], ["Transport", "2,000"], ["Total cost", "12,001"]]
    assert re.findall(r"That comes to ([\d,]+)", page.text) == ["10,001", "2,000"]


def test_shares_have_one_decimal_and_never_pass_for_none_or_all():
    parts = [0, 0.0003, 1 / 104, 10 / 104, 0.5, 0.9997, 1]
    assert list(map(share, parts)) == ["0%", "under 0.1%", "1%", "9.6%", "50%", "over 99.9%", "100%"]


def test_the_page_gives_each_sites_load_once(firm, report):
    result = hf.solve(firm.what_if(capacity_factor=0.9), hf.Mean())
    page = report(result)
    assert page.table("loads")[0][:4] == ["Ash Road (A)", "90", "90", "100%"]
    assert "Full: Ash Road" in str(result) and "Full: " not in page.text


def test_an_interval_past_the_worst_scenario_says_why(towns, report):
    result = hf.solve(towns, hf.FixedLevel(0.8), aim="future")
    wide = dataclasses.replace(result, future=dataclasses.replace(result.future, low=-90.0, high=-70.0))
    narrow = dataclasses.replace(wide, future=dataclasses.replace(wide.future, high=-80.0))
    assert "reaches past this plan's worst scenario, because each scenario was scored" in report(wide).text
    assert "reaches past" not in str(narrow)


def test_the_files_have_names_distances_and_plain_headers(firm, tmp_path):
    result = hf.solve(firm, hf.Mean(), alternatives=2)
    hf.write(result, tmp_path)
    assert [(row["decision"], row["site_name"], row["one_off_cost"]) for row in rows(tmp_path, "plan")] == [
        ("keep", "Ash Road", "0.0"),
        ("close", "Birch Way", "20000.0"),
        ("open", "Cove Lane", "500000.0"),
    ]
    south = rows(tmp_path, "assignments")[1]
    assert (south["customer_name"], south["site"], south["distance"]) == ("South End", "C", "10.0")
    book = openpyxl.load_workbook(tmp_path / "result.xlsx")
    headers = [cell.value for cell in book["plan"][1]]
    assert headers[:4] == ["Site", "Site name", "Open now", "Cost of the site (£ a week)"]
    assert "Capacity (pallets a week)" in headers and "One-off cost (£)" in headers
    frames = result.frames()
    assert list(frames) == book.sheetnames and all(map(is_ours, tmp_path.iterdir()))
    for name, frame in frames.items():
        assert list(frame) == list(rows(tmp_path, name)[0]) and len(frame) == len(rows(tmp_path, name))
    assert "Running cost" in result._repr_html_() and "Close: Birch Way (B)" in result._repr_html_()
    assert hf.read_result(tmp_path).to_dict(details=True) == result.to_dict(details=True)


def test_a_stored_result_with_today_opens_whole(firm):
    path = SAMPLES / "v1" / "result-today.json"
    stored, loaded = json.loads(path.read_text("utf-8")), hf.read_result(path)
    assert {key: stored[key] for key in loaded.to_dict(details=True)} == loaded.to_dict(details=True)
    again = hf.solve(firm.what_if(**loaded.changes), hf.Mean(), alternatives=2)
    assert (again.today, again.alternatives) == (loaded.today, loaded.alternatives)
    assert str(loaded).startswith("Keep 1 site, open 1 and close 1.\nKeep: A.")


def test_a_penalty_is_shown_and_a_customer_served_in_part_counts_once(report, tmp_path):
    page = report(hf.solve(hf.read(CASES / "penalty-not-shown")))
    assert (
        "charged 777.00 per unit. That comes to 3,885." in page.text and "everyone is served" not in page.text
    )
    assert "In all 2 " in page.text and "Served in part: 1 customer, 5 units short." in page.text
    assert sum(int(row["customers"]) for row in rows(tmp_path, "breakdown")) == 2
    assert "<li>site: column &#39;site&#39;</li>" in page.source


def test_the_files_say_what_a_site_turns_away(tmp_path):
    hf.write(hf.solve(hf.read(CASES / "shortfall-by-site")), tmp_path)
    plan, points = rows(tmp_path, "plan"), json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert [float(row["turned_away"]) for row in plan] == [20, 0]
    assert list(points[0]["properties"]) == [*plan[0], "late_chance"]


def test_exported_names_that_would_coincide_stay_distinct(cli, tmp_path):
    assert cli("export", CASES / "export-names-collide", tmp_path / "model.lp").status == 0
    text = (tmp_path / "model.lp").read_text()
    assert "open_Depot_at_Mill" in text and not re.search(r"\b[cr]0\b", text)


def test_the_advice_names_only_what_binds(cli):
    run = cli("solve", CASES / "more-sites-advice-without-limit")
    assert run.status == 2 and "max_open" not in run.err and "more sites" not in run.err
    assert "Add capacity; " in run.err and "rerouted" in run.err
    assert (
        cli("solve", CASES / "more-sites-advice-without-limit", "--set=overflow=rerouted", "--json").data[
            "objective"
        ]
        == 80
    )

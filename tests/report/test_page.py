"""What the page says. The problem `towns` earns 80 + d with Bonn, or 45 + 4 d with Kiel opened late."""

import base64
import dataclasses
import importlib.util
import io
import re
import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure

import heurfac as hf
from heurfac.analysis import rivals
from heurfac.problem.earnings import Earnings
from heurfac.problem.origin import Origin
from heurfac.problem.problem import with_origin
from heurfac.report.html.page import page as write_page

pytestmark = pytest.mark.filterwarnings("ignore:Too few scenarios")
LEVEL = hf.FixedLevel(0.8)


def test_it_leads_with_the_decision_the_promise_and_the_trust(towns, report):
    page = report(hf.solve(towns, LEVEL))
    assert re.match(
        r"Facility plan Open 1 of 3 sites now: Bonn\. In 80% of these 10 scenarios the profit is at least "
        r"84\.00\. .* How far to trust it The plan is proven optimal for these scenarios\.",
        page.text,
    )
    assert "-84" not in page.text and "probability" not in page.text
    assert "Scenario 3, which sets the promise, has a profit of 84.00. 20% of the scenarios" in page.text
    assert "Scenario 6 has a profit of 90.00" in page.text
    assert "Scenario 10 has a profit of 117.00" in page.text
    assert "Kiel 40% 35.00" in page.text


def test_why_this_plan_by_hand(towns, report):
    page = report(hf.solve(towns, LEVEL, initial=["Ulm"]))
    # Where d is 4: Bonn opened late earns 104 - 45, Ulm alone 80 - 25, and Ulm now with Bonn late 34.
    assert page.table("chosen") == [["Bonn", "-25.00", "Ulm", "-29.00"]]
    assert page.table("misses") == [
        ["Kiel", "beside the others", "-18.00"],
        ["Ulm", "beside the others", "-25.00"],
    ]
    assert "initial plan (Ulm), the promised profit is 55.00. This plan is 29.00 better." in page.text
    assert "A small change" not in page.text


def test_the_gain_over_the_sites_already_open(towns, report):
    page = report(hf.solve(towns.replace(status={"Kiel": "open"}), LEVEL))
    assert "already open (Kiel), the promised profit is 41.00. This plan is 25.00 better." in page.text
    assert page.table("chosen")[-1] == ["Kiel", "already open", "", ""]


def test_a_given_plan_is_told_of_a_better_neighbour(towns, report):
    page = report(hf.evaluate(towns, ["Ulm"], LEVEL))
    assert "This plan was given" in page.text and "A small change gives a better figure" in page.text
    assert page.table("chosen") == [["Ulm", "+4.00", "Bonn", "+29.00"]]


@pytest.mark.parametrize(
    ("criterion", "promise"),
    [(hf.Mean(0.8), "average profit is 93.00"), (hf.CVaR(0.8), "average profit in the worst 20% is 81.00")],
)
def test_the_mean_and_cvar_lead_with_their_own_value(towns, report, criterion, promise):
    page = report(hf.solve(towns, criterion))
    assert f"The {promise}. In 80% of these 10 scenarios the profit is at least 84.00." in page.text
    assert f"the change in the {promise.partition(' is ')[0]} if" in page.text


@pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
def test_a_promise_for_unseen_scenarios_comes_first_where_there_is_one(towns, report):
    result = hf.solve(towns, LEVEL, aim="future")
    page, amount = report(result), f"{-result.future.quantile:.2f}"
    assert f"Bonn. In unseen scenarios, with probability 80% the profit is at least {amount}." in page.text
    assert "estimate from cross-validation on 10 scenarios" in page.text
    assert "Nothing can be promised" in report(hf.solve(towns, hf.FixedLevel(0.99), aim="future")).text


def test_the_gain_is_left_out_if_time_ends_before_the_initial_plan_is_searched(towns, report, monkeypatch):
    monkeypatch.setattr(rivals, "complete", lambda *_: None)
    page = report(hf.solve(towns, LEVEL, initial=["Ulm"]))
    assert "Evaluate that plan to compare" in page.text and "gain over" not in page.text


def test_a_cost_problem_speaks_of_cost(report):
    page = report(hf.solve(hf.Problem(first_cost=[3, 4, 9], costs=[[1, np.inf], [9, 2], [2, np.inf]])))
    assert "The total cost is 10.00." in page.text and "profit" not in page.text
    assert page.table("chosen") == [["1", "customers go unserved", "", ""], ["0", "+5.00", "2", "+7.00"]]


def test_scenarios_of_infinite_cost_are_counted_and_spoil_no_figure(read_page, tmp_path):
    certain = hf.Problem(first_cost=[3, 50], costs=[[1, np.inf], [7, 1]])
    problem = certain.replace(demand=[[1.0, 0], [2, 0], [3, 0], [4, 0], [1, 1]])
    result = hf.evaluate(problem, ["0"], LEVEL)
    (tmp_path / "page.html").write_text(write_page(result, problem), encoding="utf-8")
    page = read_page(tmp_path / "page.html")
    assert "In 80% of these 5 scenarios the cost is at most 7.00." in page.text
    assert "In 20% of these scenarios some customer goes unserved" in page.text
    assert not re.search(r"\b(inf|nan)\b", page.text)


def test_a_loss_is_called_a_loss(towns, report):
    page = report(hf.evaluate(towns.replace(first_cost=[200, 30, 25], second_cost=None), ["Bonn"], LEVEL))
    assert "In 80% of these 10 scenarios the loss is at most 96.00." in page.text


def test_customers_who_cost_something_unserved_are_in_the_sums(towns, report, tmp_path, monkeypatch):
    monkeypatch.setattr(Earnings, "unserved_income", np.array([0, -0.5]))
    problem = towns.replace(preferences=[["Bonn"], ["Kiel"]])
    assert "unserved 1 0.00 -2.00 -2.00" in report(hf.evaluate(problem, ["Bonn"], LEVEL)).text
    assert (tmp_path / "breakdown.csv").read_text().endswith(",unserved,1,0.0,-2.0,2.0\n")
    assert (tmp_path / "assignments.csv").read_text().endswith(",-2.0,\n")


@pytest.mark.slow
def test_what_is_not_the_plans_is_not_shown(towns, report, tmp_path):
    result = hf.solve(towns, LEVEL)
    known = ["93.00", "40%", "Typical", "If dropped"]
    assert all(words in report(result).source for words in known)
    page = report(dataclasses.replace(result, untouched_scenarios=2))
    assert "Time ended before late openings were tried in 2 of 10" in page.text
    assert not any(words in page.text for words in known) and "Opens later" not in page.source
    assert "<img" not in page.source.partition("<script")[0]
    assert '"late_chance": 0' not in (tmp_path / "plan.geojson").read_text()


@pytest.mark.filterwarnings("ignore:The in-sample figure")
def test_a_bound_and_a_validation_are_in_terms_of_profit(report):
    result = hf.validate(hf.solve(hf.read("paper"), LEVEL, samples=50), 200)
    check = result.validation
    page = report(dataclasses.replace(result, optimal=False, lower_bound=-12.0))
    assert re.search(r"Certified gap [\d.]+%: .* no plan's promised profit is above 12\.00\.", page.text)
    assert f"(95% interval for that profit: {-check.high:.2f} to {-check.low:.2f})" in page.text


def test_what_was_read_and_its_warnings_stay_text(towns, report):
    origin = Origin("Read <i>three</i> tables.", ("sites: <u>a</u>.csv",), ("<img src=x> was not used.",))
    page = report(hf.solve(with_origin(towns.replace(max_open=2), origin), LEVEL))
    for words in origin.summary, *origin.notes, *origin.warnings, "At most 2 sites may be open now":
        assert words in page.text


def test_without_the_map_library_the_map_is_a_picture(towns, report, monkeypatch):
    result, find = hf.solve(towns.replace(sites=["東京", r"$\frac$", "<b>"]), LEVEL), importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if "leaflet" in name else find(name))
    with pytest.warns(hf.InputWarning, match="XStatic-Leaflet") as caught:
        page = report(result)
    assert len(caught) == 1 and "<script" not in page.source
    drawing = base64.b64decode(re.search(r'alt="Map" src="[^,]*,([^"]*)', page.source)[1]).decode()
    assert "東京" in drawing and r"$\frac$" in drawing


@pytest.mark.parametrize("points", [None, np.eye(3, 2)])
def test_a_plot_warns_once_of_letters_that_no_font_has(towns, points):
    pytest.importorskip("matplotlib", "3.11", reason="earlier ones have no font of last resort")
    result = hf.solve(towns.replace(sites=["𗀀𗀁𗀂", "Kiel", "Ulm"], site_points=points), LEVEL)
    figure = Figure()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        hf.plot_map(result, figure.subplots())
        figure.savefig(io.BytesIO())
    assert len(caught) <= 1

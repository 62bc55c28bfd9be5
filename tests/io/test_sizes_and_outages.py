"""One site for each customer, sizes and failures, in the tables, the command line and the report."""

import csv
import itertools
import json
import re

import highspy
import numpy as np
import pytest
from cases import SAMPLES

import heurfac as hf
from heurfac.analysis.failures import failures
from heurfac.report.html import page

pytestmark = pytest.mark.filterwarnings("ignore:Too few scenarios")
STORED = SAMPLES / "v1" / "sizes"
LINKS = {"site": list("AABB"), "customer": list("uvuv"), "cost": [1, 4, 5, 2]}
CUSTOMERS = {"customer": ["u", "v"], "demand": [10, 6]}
TWO = {"site": ["A", "B"], "first_cost": [10, 20], "capacity": [12, 12]}
SIZED = {"site": list("ABA"), "size": ["s", "", "l"], "first_cost": [10, 20, 15], "capacity": [8, 12, 16]}


def tables(sites=TWO, **more):
    given = {"customers": CUSTOMERS, "links": LINKS, "overflow": "rerouted", "unserved_cost": 9} | more
    return hf.from_tables(sites, **{name: value for name, value in given.items() if value is not None})


def test_sizes_become_sites_of_one_group_that_share_links_place_and_name():
    problem = tables(SIZED | {"name": ["Ash", "", ""], "x": [1, 2, None], "y": [3, 4, None]})
    assert problem.sites == ("A_s", "B", "A_l") and problem.group.tolist() == [0, -1, 0]
    assert problem.costs.tolist() == [[1, 4], [5, 2], [1, 4]] and problem.capacity.tolist() == [8, 12, 16]
    assert problem.site_points.tolist() == [[1, 3], [2, 4], [1, 3]]
    result = hf.solve(problem)
    assert result.objective == 15 + 10 + 24 and "now: Ash (A, l)." in str(result)
    assert hf.solve(problem.what_if(close="A")).open == ["B"]


def test_a_size_that_only_describes_its_site_changes_no_id():
    with pytest.warns(hf.InputWarning, match="'size' is not used"):
        assert tables(TWO | {"size": [100, 200]}).sites == ("A", "B")


@pytest.mark.parametrize("method", ["exact", "ga", "milp"])
@pytest.mark.slow
def test_opening_a_place_leaves_its_size_to_be_chosen(method, tmp_path):
    problem = tables(SIZED | {"first_cost": [70, 20, 95]}, unserved_cost=6)
    assert hf.solve(problem).open == ["B"]
    problem = problem.what_if(open="A")
    # Small with B: 90 + 8 + 10 + 12. Small alone: 70 + 8 + 48. Large alone: 95 + 34. Large with B: 115 + 22.
    result = hf.solve(problem, method=method, alternatives=5)
    assert (result.open, result.objective, result.optimal or method == "ga") == (["A_s", "B"], 120, True)
    assert [one.objective for one in result.alternatives] == [126, 129, 137]
    with pytest.raises(hf.InputError, match="none of A_s, A_l"):
        hf.evaluate(problem, ["B"])
    with pytest.raises(hf.InputError, match="Name one: A_s, A_l"):
        hf.evaluate(problem, ["A"])
    hf.export_milp(problem, tmp_path / "model.mps")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "model.mps"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(120)


def test_outages_follow_the_scenarios_of_the_demand():
    demand = {
        "date": ["2024-03-04", "2024-03-10", "2024-03-11", "2024-03-17"],
        "customer": list("uvuv"),
        "qty": [1] * 4,
    }
    outages = {
        "scenario": ["2024-W10", "2024-03-13", "2024-03-14"],
        "site": list("ABB"),
        "share": ["", 0.5, 0.75],
    }
    problem = tables(SIZED, demand=demand, period="week", outages=outages)
    assert problem.availability.tolist() == [[0, 1, 0], [1, 0.5, 1]]


def test_beside_a_certain_demand_the_outages_make_the_scenarios():
    outages = {"scenario": ["fire", "flood"], "site": ["A", "B"]}
    chances = {"scenario": ["calm", "fire", "flood"], "probability": [0.7, 0.2, 0.1]}
    for more in {}, {"demand": CUSTOMERS}:
        problem = tables(outages=outages, probabilities=chances, **more)
        assert problem.scenario_ids == ("calm", "fire", "flood") and problem.weights == pytest.approx(
            [0.7, 0.2, 0.1]
        )
    # Calm: 10 + 12. With B alone: 12 + 30 + 36. With A alone: 10 + 8 + 36.
    result = hf.evaluate(problem, ["A", "B"], hf.Mean())
    assert (result.losses - 30).tolist() == [22, 78, 54] and result.full_chance == pytest.approx(
        {"A": 0.1, "B": 0.2}
    )
    assert np.array(failures(result, problem).sites) == pytest.approx(
        np.array([(0, 0.2, 56, 0), (1, 0.1, 32, 0)])
    )
    with pytest.warns(hf.InputWarning, match="a site is out in every one"):
        assert tables(outages=outages).scenarios == 2


def test_a_site_at_half_its_capacity_is_full_at_half():
    problem = tables(outages={"scenario": ["calm", "strike"], "site": ["", "A"], "share": ["", 0.5]})
    assert hf.evaluate(problem, ["A", "B"], hf.Mean()).full_chance == {"A": 0.5, "B": 0}


def test_a_chance_of_failure_draws_the_outages_and_the_sizes_of_a_place_fail_together():
    sample = tables(SIZED | {"failure_chance": [0.3, "", 0.3]}).sample(400, seed=1)
    small, other, large = sample.availability.T
    assert (small == large).all() and other.all() and small.mean() == pytest.approx(0.7, abs=0.07)


OUT = {"scenario": [1, 2], "site": ["A", ""]}
HISTORY = {"scenario": ["dry", "wet"], "u": [1, 2], "v": [3, 4]}


@pytest.mark.parametrize(
    ("sites", "more", "words"),
    [
        (SIZED, {"overflow": "lost"}, 'size.* needs overflow = "rerouted"'),
        (TWO, {"overflow": "lost", "outages": OUT}, 'outages.* needs overflow = "rerouted"'),
        (TWO, {"overflow": None, "single_source": True}, 'needs overflow = "rerouted"'),
        (TWO | {"failure_chance": [0.1, 0]}, {"overflow": "lost"}, 'needs overflow = "rerouted"'),
        (
            TWO | {"failure_chance": [0.1, 5]},
            {},
            "row 2: Column 'failure_chance' has '5'. Write a chance from 0 to 1",
        ),
        (TWO | {"failure_chance": [0.1, 0]}, {"outages": OUT}, "Not both"),
        (TWO, {"outages": OUT | {"share": [-1, 0]}}, "row 1: Column 'share' has '-1'"),
        (TWO, {"outages": OUT | {"site": ["", "C"]}}, "row 2: The site 'C' is not in the sites"),
        (TWO, {"outages": {"scenario": ["wett"], "site": ["A"]}, "demand": HISTORY}, "Did you mean 'wet'"),
        (TWO, {"single_source": "yes"}, "true or false"),
        (SIZED | {"size": ["s", "", "s"]}, {}, "'A' in size 's' is repeated from row 1"),
        (SIZED | {"size": ["s", "", ""]}, {}, "give each its size"),
        (SIZED | {"x": [1, 2, 3], "y": [0, 0, 0]}, {}, "sizes of 'A' have different coordinates"),
        (SIZED | {"status": ["existing", "", "existing"]}, {}, "Only one size of a site can be open today"),
    ],
)
def test_what_cannot_be_meant_is_refused_with_the_reason(sites, more, words):
    with pytest.raises(hf.InputError, match=words):
        tables(sites, **more)


def test_the_assignment_is_the_best_and_every_file_agrees_with_it(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "_charts", lambda _: [])  # Slow, and not looked at here.
    data = cli(
        "solve", STORED, "--single-source", "--criterion=mean", "--json", "--details", "--out", tmp_path
    ).data
    problem = hf.read(STORED)
    rent = sum(problem.first_cost[problem.sites.index(site)] for site in data["open"])

    def cost(v, sites):
        rows = [(problem.sites.index(site), j) for j, site in enumerate(sites) if site]
        for i in {i for i, _ in rows}:
            if (
                sum(problem.demand[v, j] for k, j in rows if k == i)
                > problem.capacity[i] * problem.availability[v, i]
            ):
                return float("inf")
        unserved = sum(9 * problem.demand[v, j] for j, site in enumerate(sites) if not site)
        return rent + unserved + sum(problem.costs[i, j] * problem.demand[v, j] for i, j in rows)

    for v, (sites, loss) in enumerate(zip(data["assignment"], data["losses"], strict=True)):
        assert (
            cost(v, sites)
            == loss
            == min(cost(v, one) for one in itertools.product([*data["open"], None], repeat=3))
        )
    with (tmp_path / "assignments.csv").open(newline="") as file:
        written = list(csv.DictReader(file))
    assert [row["site"] or None for row in written] == data["assignment"][
        data["losses"].index(data["quantile"])
    ]
    assert {(row["site_place"], row["site_size"]) for row in written} >= {("B", "")}
    text = re.sub(r"<[^>]*>", " ", (tmp_path / "report.html").read_text("utf-8"))
    assert all(
        words in text for words in ("Ash (A, large)", "Which failures hurt most", "served whole by one")
    )
    assert "not rerouted" not in text and hf.read_result(tmp_path).to_dict(details=True) == data
    stored = hf.read_result(SAMPLES / "v1" / "result-single-source.json")
    assert stored.to_dict(details=True)["assignment"] == data["assignment"]


def test_init_and_a_study_take_the_stored_tables(cli, tmp_path):
    study = {"problem": str(STORED), "criterion": "mean", "grid": {"single_source": [False, True]}}
    split, whole = (row["objective"] for row in hf.run_study(study, tmp_path / "out", jobs=1).rows)
    assert (
        split < whole == json.loads((SAMPLES / "v1" / "result-single-source.json").read_text())["objective"]
    )
    for path in STORED.glob("*.csv"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    assert cli("init", tmp_path).status == 0
    drafted = hf.read(tmp_path, overflow="rerouted")
    assert drafted.sites == ("A_small", "A_large", "B") and drafted.scenarios == 3


def test_an_existing_site_can_be_told_to_grow():
    fields = {"sites": ["small", "large"], "first_cost": [10, 15], "capacity": [5, 9], "group": [0, 0]}
    fields |= {"setup_cost": [0, 104], "closing_cost": [52, 0], "horizon_years": 1, "period": "week"}
    problem = hf.Problem(
        **fields, costs=[[1], [1]], demand=[[4]], overflow="rerouted", status={"small": "existing"}
    )
    for grown in problem.what_if(open=["large"]), problem.replace(status={"large": "open"}):
        result = hf.solve(grown)
        assert (result.open, result.objective, result.one_off_cost) == (["large"], 15 + 2 + 1 + 4, 156)
        assert (result.today.open, result.today.objective) == (["small"], 14)

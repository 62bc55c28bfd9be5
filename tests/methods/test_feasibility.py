"""No feasible problem is refused, nobody is stranded for having a small order, and trees end in a proof."""

import re

import numpy as np
import pytest
import service_reference as literal
from cases import POOR, tiered

import heurfac as hf
from heurfac.genetic import run

pytestmark = pytest.mark.filterwarnings("ignore:Too few")
LEVEL = hf.FixedLevel(0.9)
SMALL_ORDER = [[5, 0.01], [50, 100], [50, 100]]


def towns(demand, late=None, **more):
    """Each town has one site of its own, at 10 now. A unit costs 1, and everyone must be served."""
    count = len(demand[0])
    second = None if late is None else np.full(count, late)
    costs = np.where(np.eye(count), 1, np.inf)
    return hf.Problem(first_cost=np.full(count, 10), second_cost=second, costs=costs, demand=demand, **more)


def rare_small_order(count, late=11.0, **more):
    """Town 0 orders nothing in 20 weeks, 10 units in 14, and 0.01 in 6. The others always order 10."""
    demand = np.full((40, count), 10.0)
    demand[1::2, 0], demand[:12:2, 0] = 0, 0.01
    return towns(demand, late, **more)


@pytest.mark.parametrize("method", ["ga", "branch", "exact", "milp"])
def test_a_small_order_is_served_like_any_other(method):
    assert hf.solve(towns(SMALL_ORDER), hf.FixedLevel(0.3), method=method).objective == pytest.approx(25.01)


@pytest.mark.parametrize("capacity", [None, [200] * 30])
def test_the_only_feasible_plan_of_thirty_sites_is_found(capacity):
    demand = np.full((10, 30), 100.0)
    demand[:4, 0], demand[:4, 1:] = 1, 200
    assert hf.solve(towns(demand, capacity=capacity), LEVEL, generations=1).objective == 300 + 29 * 200 + 1


@pytest.mark.parametrize("capacity", tiered(1, [None, [20] * 40]))
def test_the_search_itself_serves_many_tiny_orders(capacity):
    """Half of the sites are twins that are not needed, so opening everything is not the answer."""
    demand = np.tile(np.where(np.arange(20) % 2, 1e-5, 10), (5, 1))
    costs = np.where(np.vstack([np.eye(20)] * 2), 1, np.inf)
    problem = hf.Problem(first_cost=np.repeat([10, 11], 20), costs=costs, demand=demand, capacity=capacity)
    assert hf.solve(problem, LEVEL, generations=1).u == (1,) * 20 + (0,) * 20


def test_opening_everything_is_the_answer_if_the_search_finds_nothing_feasible(monkeypatch):
    def hopeless(evaluator, incumbent, *_):
        incumbent.offer(evaluator.bare_policy(np.zeros(30, bool)))

    monkeypatch.setattr(run, "polish", hopeless)
    assert all(hf.solve(towns(np.ones((3, 30))), LEVEL, method="ga", generations=0).u)


def test_a_time_out_still_gives_a_feasible_plan_where_each_site_holds_its_own_peak():
    rng = np.random.default_rng(0)
    cost = 10 * np.linalg.norm(rng.random((60, 1, 2)) - rng.random((300, 2)), axis=2)
    demand = rng.integers(5, 15, (30, 300)).astype(float)
    peak = np.max([np.bincount(cost.argmin(axis=0), one, 60) for one in demand], axis=0)
    problem = hf.Problem(first_cost=np.full(60, 300.0), costs=cost, demand=demand, capacity=peak + 5)
    everything = hf.evaluate(problem, problem.sites, hf.FixedLevel(1)).objective
    assert hf.solve(problem, hf.FixedLevel(1), time_limit=0.01).objective <= everything


def test_auto_goes_on_to_a_proof_where_the_search_finds_nothing_feasible():
    with pytest.raises(hf.InputError, match="which is proven"):
        hf.solve(towns(1 - np.eye(26), max_open=24), LEVEL, generations=0)


def test_a_refusal_without_a_proof_says_what_was_tried():
    problem = towns(1 - np.eye(26), max_open=24)
    with pytest.raises(
        hf.InputError, match=r"not proven impossible \(method ga tried [\d,]+ plans, and opening"
    ):
        hf.solve(problem, LEVEL, method="ga", generations=0)
    with pytest.raises(hf.InputError, match=r"but this plan does not\."):
        hf.evaluate(problem, ["1"], LEVEL)


def test_the_tree_finds_the_best_plan_under_the_mean():
    result = hf.solve(towns(SMALL_ORDER, late=11.0), hf.Mean(), **POOR)
    assert result.optimal and result.objective == pytest.approx(121.67)


@pytest.mark.parametrize("late", [11.0, 1e13])
@pytest.mark.parametrize("capacity", [None, 10])
def test_nobody_goes_unserved_in_unseen_scenarios_who_can_be_served(late, capacity):
    problem = rare_small_order(12, late, capacity=capacity and [capacity] * 12)
    result = hf.evaluate(problem, [], LEVEL, aim="future")
    assert result.service_level == 1 and result.future.quantile == pytest.approx(12 * late + 120)


@pytest.mark.slow
def test_a_plan_validated_on_its_own_scenarios_gets_its_own_figures():
    problem = rare_small_order(22)
    check = hf.validate(hf.evaluate(problem, [], LEVEL), problem).validation
    assert (check.quantile, check.coverage) == (462, 1)


def test_the_report_prices_dropping_a_site_that_can_open_late(tmp_path):
    problem = rare_small_order(30)
    hf.write(hf.evaluate(problem, problem.sites[:5], hf.Mean()), tmp_path)
    assert re.search(r">\s*[-\u2212]4\.50*\s*<", (tmp_path / "report.html").read_text("utf-8"))


COSTS = hf.Problem(
    first_cost=[1, 2, 3], costs=[[3, 3], [1, 4], [4, 1]], demand=[[1, 1], [2, 2], [3, 3], [9, 9]]
)
FULL = hf.Problem(first_cost=[1, 2], margin=[[5], [2]], demand=[[10]], capacity=[1, 10])


@pytest.mark.parametrize(
    ("problem", "criterion"), [(COSTS, hf.General(lambda u, alpha, quantile: alpha - 0.9)), (FULL, LEVEL)]
)
def test_complete_means_that_the_gap_is_closed(problem, criterion):
    result = hf.solve(problem, criterion, method="branch", gap=1)
    assert result.stopped_by == "complete" and result.gap_percent <= 1
    assert result.lower_bound <= literal.optimum(problem, LEVEL) == result.objective


def test_the_tree_visits_each_of_four_plans_only_a_few_times():
    weeks = "000 105 320 222 113 342 353 542 314 523 402 125 501 212 010 350 315 344 133 020"
    problem = hf.Problem(
        first_cost=[6, 7],
        second_cost=[9, 10],
        preferences=[[1, 0], [0, 1], [0, 1]],
        capacity=[3, 10],
        margin=[[5, -1, 1], [-2, 6, 2]],
        demand=[list(map(int, week)) for week in weeks.split()],
    )
    result = hf.solve(problem, hf.V(), **POOR)
    assert result.optimal and result.lower_bound == -6 and result.evaluations < 200


def test_a_better_plan_that_the_oracle_finds_for_the_bound_becomes_the_answer():
    problem = hf.Problem(first_cost=[2, 4, 1, 4], margin=[[7, 2], [6, 6], [5, 3], [3, 9]], demand=[[1, 1]])
    weak = POOR | {"method": "ga"}
    alone, bounded = (hf.solve(problem, LEVEL, bound=bound, **weak) for bound in (False, True))
    assert bounded.optimal and bounded.objective == literal.optimum(problem, LEVEL) < alone.objective

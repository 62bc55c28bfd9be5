"""Today's network, one-off costs, what-ifs and alternatives, against enumeration under each engine."""

import math

import highspy
import numpy as np
import pytest
import reference
import service_reference
from board_reference import ENGINES, VARIANTS, WEEKS, Literal, network, problem_of, some_changes
from cases import awkward, close, seeds

import heurfac as hf
from heurfac.analysis import alternatives
from heurfac.api import answer, comparing
from heurfac.exact.oracle import plans

pytestmark = pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
CRITERIA = [hf.Mean(), hf.FixedLevel(0.7), hf.CVaR(0.5)]


def case(seed, engine):
    """The problem, its literal reading, a criterion, and the allowed plans from the best to the worst."""
    fields, criterion = network(seed, engine), CRITERIA[seed % 3]
    changes = some_changes(seed, fields)
    literal = Literal(fields, changes)
    if not (ranking := literal.ranking(criterion)):
        with pytest.raises(hf.InputError):
            hf.solve(problem_of(fields, **changes), criterion, method="exact")
        return None, literal, criterion, ranking
    return problem_of(fields, **changes), literal, criterion, ranking


@pytest.mark.parametrize("engine", [*ENGINES, VARIANTS])
@pytest.mark.parametrize("seed", seeds(3, 30))
def test_the_plan_the_alternatives_and_today_equal_enumeration(seed, engine):
    problem, literal, criterion, ranking = case(seed, engine)
    if not ranking:
        return
    result = hf.solve(problem, criterion, method="exact", alternatives=4)
    assert result.optimal and result.lower_bound == result.objective == pytest.approx(ranking[0][0])
    u = literal.mask(result.open)
    assert literal.allows(u) and result.losses == pytest.approx(literal.losses(u))
    assert result.first_cost == pytest.approx(literal.first_stage(u))
    assert result.one_off_cost == pytest.approx(WEEKS * (literal.setup[u].sum() + literal.closing[~u].sum()))
    assert [one.objective for one in result.alternatives] == pytest.approx([one[0] for one in ranking[1:5]])
    for other in result.alternatives:
        assert other.objective == pytest.approx(literal.value(literal.mask(other.open), criterion))
    today = result.today
    assert today.open == literal.sites[literal.today].tolist()
    assert today.objective == pytest.approx(literal.value(literal.today, criterion))
    assert today.within_limits == literal.allows(literal.today)
    assert today.feasible == (literal.value(literal.today, hf.Mean()) < math.inf)


@pytest.mark.parametrize("method", ["ga", "branch", "milp"])
@pytest.mark.parametrize("seed", seeds(0, 15))
def test_every_method_finds_the_optimum_and_claims_no_more_than_it_proved(seed, method):
    problem, _, criterion, ranking = case(seed, ENGINES[seed // 5])
    if ranking:
        result = hf.solve(problem, criterion, method=method, generations=2)
        assert result.objective == pytest.approx(ranking[0][0])
        assert result.optimal or method == "ga"


@pytest.mark.parametrize("seed", seeds(2, 15))
def test_evaluate_sweep_and_export_see_the_same_costs(seed, tmp_path):
    problem, literal, criterion, ranking = case(seed, ENGINES[seed % 3])
    if not ranking:
        return
    value, sites = ranking[-1]
    scored = hf.evaluate(problem, sites, criterion, bound=True)
    assert scored.objective == pytest.approx(value) and scored.lower_bound <= ranking[0][0] + 1e-9
    assert not scored.optimal or value == pytest.approx(ranking[0][0])
    hf.export_milp(problem, tmp_path / "model.lp", criterion)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "model.lp"))
    solver.setOptionValue("mip_rel_gap", 0)
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(ranking[0][0])
    if problem.scenarios > 1:
        found = hf.sweep(problem, [0.5, 1])
        best = [min(literal.ranking(hf.FixedLevel(level)), default=[math.inf])[0] for level in (0.5, 1)]
        assert found.optimal and [point.quantile for point in found.levels] == pytest.approx(best)


@pytest.mark.parametrize("seed", seeds(2, 12))
def test_distances_are_those_of_the_units_served(seed):
    fields = network(2 * seed + 1, ENGINES[seed % 2]) | {"unserved_cost": np.full(6, 4.5), "weights": None}
    literal, result = Literal(fields, {}), hf.solve(problem_of(fields), hf.Mean())
    trips = [
        (units, fields["distances"][site, j])
        for late, demand in zip(result.late, literal.demand, strict=True)
        for j, (site, units, *_) in enumerate(
            service_reference.served_units(literal.model, result.u | late, demand)
        )
        if units > 1e-9
    ]
    units, distance = np.transpose(trips)
    assert result.mean_distance == pytest.approx(units @ distance / units.sum())
    assert result.greatest_distance == distance.max()
    assert result.within_share == pytest.approx(units[distance <= 50].sum() / literal.demand.sum())


def two_towns(**changes):
    """Closing Ash costs 30 a year and closing Elm 25, against rents of 10. Oak serves both towns best."""
    fields = {
        "sites": ["Ash", "Elm", "Oak"],
        "first_cost": [10, 10, 12],
        "status": ["existing"] * 2 + ["candidate"],
    }
    fields |= {"margin": [[4, 1], [1, 4], [5, 5]], "demand": [[10, 10], [20, 20]], "period": "year"}
    return hf.Problem(**fields | {"closing_cost": [60, 50, 0], "horizon_years": 2} | changes)


def test_a_site_that_costs_more_to_close_than_to_keep_is_closed_only_if_that_pays():
    assert hf.solve(two_towns(), hf.Mean()).open == ["Ash", "Elm", "Oak"]
    result = hf.solve(two_towns(max_open=2), hf.Mean())
    assert (result.open, result.objective, result.optimal) == (["Ash", "Oak"], 10 + 25 + 12 - 150, True)
    assert (result.today.saving, result.today.payback_years) == pytest.approx((28, 50 / 28))
    with pytest.raises(
        hf.InputError, match="cost 47, with the share of the closing costs, but the budget is 40"
    ):
        hf.evaluate(two_towns(budget=40), ["Ash", "Oak"], hf.Mean())


def test_validation_and_the_promise_count_every_one_off_cost():
    problem = two_towns(demand=hf.Uniform([15, 15], [15, 15]), max_open=2, setup_cost=4)
    result = hf.validate(hf.solve(problem, hf.FixedLevel(0.8), samples=20, aim="future"), 50)
    assert result.quantile == result.future.quantile == result.validation.quantile == pytest.approx(-101)


@pytest.mark.parametrize("criterion", [hf.W(), hf.V()])
def test_w_and_v_refuse_closing_costs_and_are_then_not_the_default(criterion):
    with pytest.raises(hf.InputError, match="closing"):
        hf.solve(two_towns(), criterion)
    assert hf.solve(two_towns()).criterion == "fixed" and hf.sweep(two_towns(), [0.5]).W is None


@pytest.mark.parametrize("seed", seeds(2, 10))
def test_under_w_and_v_a_setup_cost_is_part_of_a_sites_cost(seed):
    plain, criterion = awkward(seed, 5, money=1).replace(status=None, budget=None), [hf.W(), hf.V()][seed % 2]
    extra = np.array([0, 0, 1, 2, 3.0])
    dearer = plain.replace(first_cost=plain.first_cost + extra, second_cost=plain.second_cost + extra)
    status = {"0": "existing", "1": "existing"}
    problem = plain.replace(status=status, setup_cost=[9, 9, 4, 8, 12], horizon_years=1, period="quarter")
    result, low = hf.solve(problem, criterion, alternatives=3), reference.best_case(dearer)
    values = {
        tuple(u): reference.value(dearer, criterion, u, row, low)
        for u, row in zip(*reference.loss_table(dearer), strict=True)
    }
    best = sorted(value for u, value in values.items() if reference.allowed(dearer, u))[:4]
    assert [result.objective, *(one.objective for one in result.alternatives)] == close(best, dearer)
    assert result.today.objective == close(values[1, 1, 0, 0, 0], dearer)


def test_what_cannot_see_a_surcharge_says_so():
    for attempt in (
        lambda: hf.Evaluator(two_towns(), hf.Mean()),
        lambda: hf.solve(two_towns(), hf.Mean(), method=lambda evaluator, rng: None),
        lambda: hf.solve(two_towns(), hf.General(lambda u, alpha, quantile: 0)),
    ):
        with pytest.raises(hf.InputError, match="more to close than to keep, as 'Ash'"):
            attempt()
    evaluator = hf.Evaluator(two_towns(min_open=2, max_open=2), hf.Mean())
    assert evaluator.losses([[1, 0, 1], [0, 0, 1]])[:, 0] == pytest.approx([47 - 100, 67 - 100])


@pytest.mark.parametrize("seed", seeds(1, 9))
def test_alternatives_that_are_searched_for_are_true_distinct_and_in_order(seed, monkeypatch):
    monkeypatch.setattr(comparing.enumeration, "is_quick", lambda *_: False)
    problem, literal, criterion, ranking = case(seed, ENGINES[seed % 3])
    if ranking:
        result = hf.solve(problem, criterion, method="ga", generations=2, alternatives=3)
        found = [(one.objective, one.open) for one in result.alternatives]
        assert result.alternatives_exact is False and result.open not in [sites for _, sites in found]
        assert [value for value, _ in found] == pytest.approx([value for value, _ in ranking[1:4]])
        assert all(literal.allows(literal.mask(sites)) for _, sites in found)


def test_an_alternative_that_beats_a_poor_search_becomes_the_answer(monkeypatch):
    search = answer._search

    def poor(question, request, options, start, clock):
        plan = np.array([True, False, False]) if start is None else start
        return "ga", *search(question, request.scoring([]), options, plan, clock)[1:]

    monkeypatch.setattr(answer, "_search", poor)
    result = hf.solve(two_towns(closing_cost=None), hf.Mean(), alternatives=7)
    assert (result.open, result.method, result.objective) == (["Oak"], "ga", -138)
    assert ["Ash"] in [one.open for one in result.alternatives]


def test_plans_that_overflow_one_table_are_still_ranked_in_full(monkeypatch):
    problem, _, criterion, ranking = case(0, "choice")
    monkeypatch.setattr(plans, "TABLE_ROWS", 3)
    monkeypatch.setattr(alternatives, "SEARCH_SECONDS", 0)
    result = hf.solve(problem, criterion, method="exact", alternatives=3)
    assert [one.objective for one in result.alternatives] == pytest.approx([one[0] for one in ranking[1:4]])


@pytest.mark.parametrize(
    "steps",
    [
        [{"max_open": 3}, {"open_count": 2}],
        [{"open_count": 2}, {"max_open": 3}],
        [{"open_count": 2}, {"min_open": None}, {"open_count": 1}],
    ],
)
def test_the_listed_changes_make_the_same_problem_again(steps):
    changed = problem = hf.read("paper")
    for step in steps:
        changed = changed.what_if(**step)
    again = problem.what_if(**changed.changes)
    assert (again.min_open, again.max_open) == (changed.min_open, changed.max_open)


def test_a_change_that_cannot_be_meant_is_refused_in_the_users_words(cli):
    run = cli("solve", "paper", "--set", "close=")
    assert run.status == 2 and "not 'close='" in run.err
    with pytest.raises(hf.InputError, match="close must be site ids"):
        hf.read("paper").what_if(close={"1": False})
    with pytest.raises(hf.InputError, match=r"only 4 may open.*open_count sets"):
        hf.read("paper").what_if(open_count=5)
    with pytest.raises(
        hf.InputError, match=r"^Opening no site costs 4,153.8\d+, with the share of the closing"
    ):
        hf.read("warehouses").what_if(budget=100)


def test_a_search_that_is_cut_short_does_not_advise_a_move_for_the_worse():
    problem = hf.read("warehouses")
    brief = {"params": hf.GeneticParams.plain(population=2, offspring=2), "generations": 0}
    result = hf.solve(problem, hf.FixedLevel(0.9), **brief)
    assert result.objective <= result.today.objective and result.initial is None
    assert "WAR" not in hf.solve(problem.what_if(close="WAR"), hf.Mean(), **brief).open

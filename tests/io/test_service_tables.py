"""Costs with scenarios, shortages, capacities and min_open, from tables."""

import pytest

import heurfac as hf

SITES = {"site": ["Elm", "Oak", "Ash"], "first_cost": [40, 45, 38]}
LINKS = {
    "site": ["Elm"] * 3 + ["Oak"] * 3 + ["Ash"] * 3,
    "customer": list("uvw" * 3),
    "cost": [1, 3, 6, 4, 2, 4, 6, 4, 1],
}
CUSTOMERS = {"customer": list("uvw"), "demand": [9, 4, 2]}


def test_min_open():
    result = hf.solve(hf.from_tables(SITES, customers=CUSTOMERS, links=LINKS, min_open=2))
    assert (result.open, result.total_cost) == (["Elm", "Ash"], 101)


def test_with_several_scenarios_the_busy_one_is_the_bad_one():
    weeks = {"week": ["w1", "w2", "w3", "w4"], "u": [6, 7, 5, 8], "v": [2, 3, 2, 6], "w": [1, 1, 2, 60]}
    result = hf.solve(hf.from_tables(SITES, links=LINKS, demand=weeks))
    assert (result.open, result.alpha, result.total_cost) == (["Elm", "Ash"], 0.9, 164)


def test_an_unserved_cost_is_for_a_unit_however_it_is_given():
    plain = hf.from_tables(SITES, customers=CUSTOMERS, links=LINKS)
    problems = [
        plain.replace(max_open=3).replace(unserved_cost=5),
        hf.from_tables(SITES, customers=CUSTOMERS, links=LINKS, unserved_cost=5),
        hf.from_tables(
            SITES, customers=CUSTOMERS | {"unserved_cost": [9, None, None]}, links=LINKS, unserved_cost=5
        ),
    ]
    assert [hf.solve(problem).total_cost for problem in problems] == [40 + 9 + 12 + 2 * 5] * 3
    assert plain.costs[0].tolist() == [9, 12, 12] and plain.demand is None


def test_capacities_count_only_once_overflow_is_said_to_be_lost():
    sites = SITES | {"capacity": [14, None, 99]}
    with pytest.warns(hf.InputWarning, match='overflow = "rerouted" or overflow = "lost"'):
        assert hf.solve(hf.from_tables(sites, customers=CUSTOMERS, links=LINKS)).open == ["Elm"]
    result = hf.solve(hf.from_tables(sites, customers=CUSTOMERS, links=LINKS, overflow="lost"))
    assert (result.open, result.total_cost, result.load["Oak"]) == (["Oak"], 97, 15)
    with pytest.raises(hf.InputError, match="capacity"):
        hf.from_tables(SITES, customers=CUSTOMERS, links=LINKS, overflow="lost")


def test_the_example_meets_its_service_level_without_a_warning(cli):
    data = cli("solve", "clinics", "--alpha=0.95", "--strict", "--json").data
    assert data["optimal"] and data["service_level"] >= 0.95

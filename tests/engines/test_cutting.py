"""Late openings searched on a table that is cut at the plan, as they are on large problems."""

import numpy as np
import pytest
from cases import seeds

import heurfac as hf
from heurfac.engines.choice import cutting
from heurfac.engines.engine import Recourse
from heurfac.recourse.sample import to_sample
from heurfac.runtime.clock import Clock

SITES, CUSTOMERS, SCENARIOS = 14, 30, 4


def unit_costs(kind, rng):
    """Sites x customers, and the cost of leaving a unit unserved."""
    costs = rng.uniform(0, 9, (SITES, CUSTOMERS))
    if kind == "some pairs never":
        costs[rng.random(costs.shape) < 0.1] = 1e12
    return costs, 20.0 if kind == "shortage has a cost" else np.inf


@pytest.mark.parametrize("kind", ["must serve", "shortage has a cost", "some pairs never"])
@pytest.mark.parametrize("seed", seeds(3, 12))
def test_no_single_late_opening_or_closing_gains_after_a_search(seed, kind, monkeypatch):
    monkeypatch.setattr(cutting, "CUTTING_CUSTOMERS", 0)
    rng = np.random.default_rng(seed)
    (costs, unserved), late_cost = unit_costs(kind, rng), rng.uniform(5, 30, SITES)
    demand = rng.integers(0, 6, (SCENARIOS, CUSTOMERS))
    rankings = [rng.permutation(SITES)[: SITES if seed % 3 else 9].tolist() for _ in range(CUSTOMERS)]
    fields = {"costs": costs, "demand": demand, "preferences": rankings, "second_cost": late_cost}
    shortage = {"unserved_cost": unserved} if unserved < np.inf else {}
    problem = hf.Problem(first_cost=late_cost / 2, **fields, **shortage)

    def loss(late, scenario):
        visited = [next((i for i in ranking if plan[i] or late[i]), None) for ranking in rankings]
        each = [unserved if i is None else min(costs[i, j], unserved) for j, i in enumerate(visited)]
        return late_cost[late].sum() + sum(
            units * cost for units, cost in zip(scenario, each, strict=True) if units
        )

    plan = np.arange(SITES) < 5
    found = Recourse.unpriced((rng.random((SCENARIOS, SITES)) < 0.15) & ~plan, np.zeros((SCENARIOS, 0)))
    to_sample(problem).engine.search(plan, np.arange(SCENARIOS), found, 0, seed, Clock())
    for late, stated, scenario in zip(found.late, found.losses, demand, strict=True):
        assert stated == pytest.approx(loss(late, scenario))
        flipped = [loss(late ^ (np.arange(SITES) == i), scenario) for i in np.flatnonzero(~plan)]
        assert min(flipped) >= stated * (1 - 1e-9) or stated > 1e12  # Huge amounts are tempered.

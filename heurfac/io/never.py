"""Huge numbers that stand for "never" in a table of costs, and plans that pay one all the same."""

from collections.abc import Sequence

import numpy as np

from heurfac.io.check import BLOCK_PAIRS, typical_amounts
from heurfac.model.checks import Array
from heurfac.model.phrases import some
from heurfac.problem.problem import Problem, earnings_of

LEAP = 1000  # A cost that is this many times any lower one is no real cost.


def uses_of_never(problem: Problem, plan: Sequence[int]) -> list[str]:
    """The warning, if a customer who must be served has nothing but such links to the sites that can open."""
    earnings = earnings_of(problem)
    if not earnings.minimises_cost or (never := _least_never(typical_amounts(problem))) is None:
        return []
    usable = np.asarray(plan, bool) | np.isfinite(problem.second_cost)
    units = earnings.per_unit.get("demand", np.ones((1, len(problem.customers))))[0]
    rankings, cheapest = earnings.rankings, np.full(len(units), np.inf)
    for customers, block in rankings.blocks(BLOCK_PAIRS):
        begin, customer = rankings.start[customers.start], block.customer() + customers.start
        costs = -earnings.unit_incomes(slice(begin, begin + len(block.site)), customer)[0]
        np.minimum.at(cheapest, customer[usable[block.site]], costs[usable[block.site]])
    wanting = earnings.demand.any(axis=0) & (units > 0) & (-earnings.unserved_income >= never)
    stuck = np.flatnonzero(wanting & np.isfinite(cheapest) & (cheapest >= never * units))
    if not len(stuck):
        return []
    return [
        f"The plan serves {some(problem.customers[j] for j in stuck)} over a link that costs "
        f'{cheapest[stuck[0]] / units[stuck[0]]:,.12g}, which looks like a way to write "never". '
        "If it is, write forbidden there or leave the link out. The limits may then allow no plan."
    ]


def _least_never(costs: Array) -> float | None:
    """A cost just under the highest ones, if those are alike and lie far above all the rest."""
    top = costs.max(initial=0)
    rest = costs[costs < 0.9 * top].max(initial=0)
    return 0.9 * top if 0 < LEAP * rest <= top else None

"""Limits under which not everyone can be served, each with a value that would work."""

import heapq
import math
from dataclasses import replace
from typing import Any

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.errors import InputError
from heurfac.model.limits import Limits
from heurfac.model.linear import LinearModel
from heurfac.model.phrases import counted, some
from heurfac.problem.problem import Problem, choices_of, earnings_of, origin_of
from heurfac.runtime.clock import Clock


def refuse_impossible(problem: Problem, seconds: float) -> None:
    """Only where that is proven within the time. Otherwise the search will tell."""
    rankings, must = earnings_of(problem).rankings, _always_in_need(problem)
    limits = replace(choices_of(problem).limits(), min_open=0)
    if not must.any():
        return
    usable = ~limits.barred[rankings.site]
    if (stranded := must & (rankings.first(usable) < 0)).any():
        names = some(problem.customers[j] for j in np.flatnonzero(stranded))
        message = f"Everyone must be served, but no site that may open can serve: {names}."
        raise InputError(f"{message} {origin_of(problem).too_short}".strip())
    if limits.fits(~limits.barred):
        return
    sure = limits.required | (np.isfinite(problem.second_cost) & ~limits.barred)
    waiting = must & (rankings.first(sure[rankings.site]) < 0)  # For a site of the first stage.
    pairs = usable & rankings.per_pair(waiting)
    serves_all = np.bincount(rankings.site[pairs], minlength=len(sure)) == waiting.sum()
    one_will_do = (
        limits.required.sum() < limits.max_open and (limits.first_cost[serves_all] <= limits.budget).any()
    )
    if waiting.any() and not one_will_do:
        customer = (np.cumsum(waiting) - 1)[rankings.customer()[pairs]]
        _check_limits(problem, _Cover(limits, rankings.site[pairs], customer, Clock.checked(seconds)))


def may_be_short(problem: Problem) -> bool:
    """False if it is plain that everyone who must be served has a site with room, at a finite cost."""
    earnings, barred = earnings_of(problem), choices_of(problem).limits().barred
    if np.isfinite(earnings.unserved_income).all() and not earnings.minimises_cost:
        return False
    is_plain = not isinstance(earnings.amounts, np.ndarray) and problem.capacity is None
    return not is_plain or bool(barred.any() or not earnings.rankings.lengths.all())


def _always_in_need(problem: Problem) -> Array:
    """The customers who must be served, and have demand in every scenario."""
    earnings = earnings_of(problem)
    must = earnings.unserved_income == -np.inf
    if problem.scenarios is None:
        return np.zeros_like(must)
    return must & (earnings.demand > 0).all(axis=0) if must.any() else must


class _Cover:
    """Plans that give each of these customers a site."""

    def __init__(self, limits: Limits, site: Array, customer: Array, clock: Clock) -> None:
        from scipy.sparse import csr_array

        self.limits, self._site, self._customer, self._clock = limits, site, customer, clock
        shape = len(limits.first_cost), customer.max() + 1
        self._served: Any = csr_array((np.ones(len(site), bool), (site, customer)), shape=shape)

    def greedy(self, price: Array) -> Array:
        plan, waiting = self.limits.required.copy(), np.ones(self._served.shape[1], bool)
        start, served = self._served.indptr, self._served.indices
        queue = [(price[i] / count, i) for i, count in enumerate(np.diff(start)) if count]
        heapq.heapify(queue)
        while queue:
            ratio, i = heapq.heappop(queue)
            customers = served[start[i] : start[i + 1]]
            if not (count := np.count_nonzero(waiting[customers])):
                continue
            if price[i] / count > ratio:  # It serves fewer new customers than when it was queued.
                heapq.heappush(queue, (price[i] / count, i))
            else:
                plan[i], waiting[customers] = True, False
        return plan

    def cheapest(self, price: Array, most: int | None = None) -> tuple[Array | None, float]:
        """The best plan found that opens at most so many, and a bound on the price of any."""
        from heurfac.exact.milp.solvers.launch import run_solver

        model, (sites, customers), scale = LinearModel(), self._served.shape, price.max() or 1.0
        total = model.variables.add("total", [], 0, np.inf)
        opened = model.variables.add("open", [[""] * sites], self.limits.required, 1, integer=True)
        model.constrain("total", [], (price / scale, opened), (-1, total), most=0)
        model.constrain("most", [], (1, opened), most=sites if most is None else most)
        rows = model.constrain("served", [[""] * customers], least=1)
        model.add(rows[self._customer], 1, opened[self._site])
        try:
            answer = run_solver(model, self._clock)
        except InputError:  # That HiGHS fails says nothing about the limits.
            return None, 0.0
        plan = None if answer.values is None else answer.values[opened] > 0.5
        return plan, scale * (answer.bound or 0) * (1 - 1e-6)


def _check_limits(problem: Problem, cover: _Cover) -> None:
    limits, ones = cover.limits, np.ones(len(problem.sites))
    fewest, cheapest = cover.greedy(ones), cover.greedy(limits.first_cost)
    if limits.fits(fewest) or limits.fits(cheapest):
        return
    if fewest.sum() > limits.max_open:
        plan, bound = cover.cheapest(ones)
        fewest = fewest if plan is None or plan.sum() > fewest.sum() else plan
        if bound > limits.max_open:
            count = int(fewest.sum())
            needed = "are needed" if math.ceil(bound) == count > 1 else "would do"
            raise InputError(
                f"Everyone must be served, but max_open is {problem.max_open}, and "
                f"{counted(count, 'site')} {needed}. Raise it to {count}."
            )
    if fewest.sum() <= limits.max_open and not limits.fits(fewest):
        plan, bound = cover.cheapest(limits.first_cost, limits.max_open)
        if bound > limits.budget:
            cost = choices_of(problem).cost(fewest if plan is None else plan)
            enough = math.ceil(round(100 * float(cost), 6)) / 100
            raise InputError(
                f"Everyone must be served, but the budget is {problem.budget:.12g}, which is too small: "
                f"{enough:.12g} would do."
            )

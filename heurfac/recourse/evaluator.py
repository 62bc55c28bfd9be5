"""The second-stage evaluator: a plan's loss in every scenario of a sample."""

from __future__ import annotations

import copy
from collections.abc import Callable

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.levels import Levels
from heurfac.model.problem import Problem
from heurfac.recourse.kernels.costing import plan_revenue, policy_losses
from heurfac.recourse.kernels.layout import make_slots
from heurfac.recourse.kernels.search import search_recourse
from heurfac.recourse.kernels.subsets import best_recourse
from heurfac.recourse.policy import Policy
from heurfac.recourse.table import make_table, with_late_cost
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import SERIAL, Workers

EXACT_SITES = 20  # With no more sites than this free to open late, reported recourse is exact.
CALL_SECONDS = 0.02  # Kernel calls stay this short, so that a time limit or Ctrl-C is noticed.


class Evaluator:
    def __init__(self, problem: Problem, workers: Workers = SERIAL, clock: Clock | None = None) -> None:
        assert problem.scenarios is not None
        self.problem, self.workers, self.clock = problem, workers, clock or Clock()
        self.table, self.offset = make_table(problem)
        self.sites, self.scenarios = len(problem.sites), problem.scenarios
        self.levels = Levels(self.scenarios, problem.weights)
        self.everything = np.arange(self.scenarios)
        # No scenario earns more, and no sensible plan costs more: this sets the size of rounding errors.
        best = np.maximum.reduceat(self.table.value.max(axis=0), self.table.start[:-1].astype(int))
        self.scale = float(best @ self.table.demand.max(axis=0) + abs(self.offset)) or 1.0
        self.tolerance = 1e-13 * self.scale

    def using(self, workers: Workers | None = None, clock: Clock | None = None) -> Evaluator:
        """The same evaluator on other workers or against another clock."""
        other = copy.copy(self)
        other.workers, other.clock = workers or self.workers, clock or self.clock
        return other

    def with_foresight(self, cost: Array) -> Evaluator:
        """The same sample, with every site opening late at this cost."""
        other = copy.copy(self)
        other.table = with_late_cost(self.table, cost)
        return other

    def only(self, scenario: int) -> Evaluator:
        """One scenario of the sample, as a sample of its own."""
        other, value, demand = copy.copy(self), self.table.value, self.table.demand
        other.table = self.table._replace(
            value=value[min(scenario, len(value) - 1) :][:1],
            demand=demand[min(scenario, len(demand) - 1) :][:1],
        )
        other.scenarios, other.levels, other.everything = 1, Levels(1), np.arange(1)
        return other

    def paid(self, plan: Array) -> float:
        return float(self.problem.first_cost[plan].sum()) + self.offset

    def free_sites(self, plan: Array) -> int:
        """How many sites could still open late."""
        return int((np.isfinite(self.table.late_cost[:-1]) & ~plan).sum())

    def bare_losses(self, plan: Array) -> Array:
        """The losses if nothing opens late: an upper bound, at the price of one matrix product."""
        customers, revenue = len(self.problem.customers), np.empty(self.scenarios)
        entry, earned = np.empty(customers, np.uint32), np.empty(customers)
        plan_revenue(self.table, np.append(plan, True), entry, earned, revenue)
        return self.paid(plan) - revenue

    def bare_policy(self, plan: Array) -> Policy:
        return Policy(plan, np.zeros((self.scenarios, self.sites), bool), self.bare_losses(plan))

    def search(self, policy: Policy, scenarios: Array, kicks: int = 0, seed: int = 0) -> Array:
        """Improve these scenarios' recourse in place. Return those that time allowed."""
        arrays, paid = (policy.plan, policy.late, policy.losses), self.paid(policy.plan)

        def run(chunk: Array) -> bool:
            slots = make_slots(self.table, 2, seed)
            search_recourse(self.table, slots, *arrays, chunk, paid, kicks, self.tolerance)
            return True

        return self.in_chunks(run, scenarios, self.search_seconds(policy.plan, kicks))

    def prove(self, policy: Policy, scenarios: Array, most_sites: int) -> Array:
        """Give these scenarios their best recourse, and return those done.

        It gives up when time ends, or when more than `most_sites` sites could pay in one scenario.
        """
        arrays, paid = (policy.plan, policy.late, policy.losses), self.paid(policy.plan)
        bits = min(most_sites, self.free_sites(policy.plan))

        def run(chunk: Array) -> bool:
            buffers = np.empty(self.sites + 1, np.int64), np.empty(self.sites + 64), np.empty(1 << bits)
            return best_recourse(self.table, *buffers, *arrays, chunk, paid)

        return self.in_chunks(run, scenarios, self.prove_seconds(policy.plan, bits))

    def recost(self, policy: Policy) -> None:
        """Compute every loss afresh from the plan and the listed recourse alone."""
        policy.late &= ~policy.plan
        policy.losses[:] = self.bare_losses(policy.plan)
        arrays, paid = (policy.plan, policy.late, policy.losses), self.paid(policy.plan)

        def run(chunk: Array) -> bool:
            policy_losses(self.table, np.ones(self.sites + 1, bool), *arrays, chunk, paid)
            return True

        scenarios = np.flatnonzero(policy.late.any(axis=1))
        self.using(clock=Clock()).in_chunks(run, scenarios, self.search_seconds(policy.plan) / 5)

    def search_seconds(self, plan: Array, kicks: int = 0) -> float:
        """A rough cost of one scenario. It shares out work, and never decides a result."""
        customers, opened = len(self.problem.customers), int(plan.sum()) + 3
        one_pass = customers * (40 + 4 * self.sites / opened)
        return 1e-9 * (2 * one_pass + kicks * (20 * one_pass / opened + 10 * self.sites))

    def prove_seconds(self, plan: Array, bits: int) -> float:
        return self.search_seconds(plan) / 2 + 4e-9 * 2**bits

    def in_chunks(self, run: Callable[[Array], bool], scenarios: Array, seconds_each: float) -> Array:
        """Share the scenarios out until time ends or `run` gives up. Return those done."""
        size, failed = max(int(CALL_SECONDS / seconds_each), 1), False

        def attempt(begin: int) -> Array:
            nonlocal failed
            chunk = scenarios[begin : begin + size]
            if failed or self.clock.expired or not run(chunk):
                failed = True
                return chunk[:0]
            return chunk

        done = self.workers.map(attempt, range(0, len(scenarios), size), seconds_each * len(scenarios))
        return np.concatenate([scenarios[:0], *done])

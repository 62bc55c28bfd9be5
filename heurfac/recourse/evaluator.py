"""The second-stage evaluator: a plan's loss in every scenario of a sample."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from heurfac.model.checks import Array
from heurfac.recourse.kernels.costing import plan_revenue, recourse_losses
from heurfac.recourse.kernels.layout import make_slots
from heurfac.recourse.kernels.search import search_recourse
from heurfac.recourse.kernels.subsets import best_recourse
from heurfac.recourse.policy import PROVEN, SEARCHED, UNTOUCHED, Policy
from heurfac.recourse.sample import Sample
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import SERIAL, Workers

# Kernel calls stay this short, so that a time limit or Ctrl-C is noticed. A step of work is about 1 ns.
CALL_SECONDS, CALL_WORK = 0.02, 30_000_000


@dataclass(frozen=True, eq=False)
class Evaluator:
    sample: Sample
    workers: Workers = SERIAL
    clock: Clock = field(default_factory=Clock)

    def on(self, sample: Sample) -> Evaluator:
        return replace(self, sample=sample)

    def against(self, clock: Clock) -> Evaluator:
        return replace(self, clock=clock)

    def for_part(self, share: float) -> Evaluator:
        """The same evaluator with this share of the time that is left."""
        return self.against(self.clock.part(share * self.clock.left))

    @property
    def everything(self) -> Array:
        return np.arange(self.sample.scenarios)

    def paid(self, plan: Array) -> float:
        return float(self.sample.limits.first_cost[plan].sum())

    def free_sites(self, plan: Array) -> int:
        """How many sites could still open late."""
        return int((np.isfinite(self.sample.late_cost) & ~plan).sum())

    def bare_losses(self, plan: Array) -> Array:
        """The losses if nothing opens late: an upper bound, at the price of one matrix product."""
        customers, revenue = self.sample.customers, np.empty(self.sample.scenarios)
        entry, earned = np.empty(customers, np.uint32), np.empty(customers)
        plan_revenue(self.sample.table, np.append(plan, True), entry, earned, revenue)
        return self.paid(plan) - revenue

    def bare_policy(self, plan: Array) -> Policy:
        shape = self.sample.scenarios, self.sample.sites
        effort = np.full(shape[0], UNTOUCHED if self.free_sites(plan) else PROVEN, np.uint8)
        return Policy(plan, np.zeros(shape, bool), self.bare_losses(plan), effort)

    def losses(self, plan: Array, late: Array, scenarios: Array) -> Array:
        """What each of these scenarios loses under its row of `late`."""
        losses = np.empty(len(scenarios))
        recourse_losses(self.sample.table, np.ones(len(plan) + 1, bool), plan, late, losses, scenarios)
        return self.paid(plan) + losses

    def recosted(self, policy: Policy) -> Policy:
        """The same decisions, in this sample's amounts. What was proven in others counts as searched."""
        fresh, touched = self.bare_policy(policy.plan), np.flatnonzero(~policy.untouched)
        if not fresh.exact:
            fresh.late[:], late = policy.late, policy.late[touched]
            fresh.offer(touched, late, self.losses(policy.plan, late, touched), SEARCHED)
        return fresh

    def search(self, policy: Policy, scenarios: Array, kicks: int = 0, seed: int = 0) -> None:
        """Improve these scenarios' recourse by descent and kicks, in this order, while time lasts."""
        table, plan = self.sample.search_table, policy.plan

        def run(chunk: Array) -> None:
            slots, cursor = make_slots(table, 2, seed), np.array([0, -1])
            late, losses = policy.late[chunk], np.empty(len(chunk))
            while cursor[0] < len(chunk) and not self.clock.expired:
                work = int(slots.work[0]) + CALL_WORK
                search_recourse(table, slots, plan, late, losses, chunk, kicks, seed, cursor, work)
            done = cursor[0] + (cursor[1] >= 0)
            chunk, late, losses = chunk[:done], late[:done], self.paid(plan) + losses[:done]
            if not self.sample.is_tempered:
                losses = self.losses(plan, late, chunk)
            policy.offer(chunk, late, losses, SEARCHED)

        self.in_chunks(run, scenarios[policy.effort[scenarios] != PROVEN], self.search_seconds(plan, kicks))

    def prove(self, policy: Policy, scenarios: Array, most_sites: int) -> None:
        """Give their best recourse to those of these scenarios in which at most `most_sites` could pay."""
        plan, sites = policy.plan, self.sample.sites
        bits = min(most_sites, self.free_sites(plan))

        def run(chunk: Array) -> None:
            buffers = np.empty(sites + 1, np.int64), np.empty(sites + 64), np.empty((2, 1 << bits))
            late, losses = np.empty((len(chunk), sites), bool), np.empty(len(chunk))
            best_recourse(self.sample.table, *buffers, plan, late, losses, chunk)
            done = ~np.isnan(losses)
            policy.offer(chunk[done], late[done], self.paid(plan) + losses[done], PROVEN)

        self.in_chunks(run, scenarios[policy.effort[scenarios] != PROVEN], self.prove_seconds(plan, bits))

    def search_seconds(self, plan: Array, kicks: int = 0) -> float:
        """A rough cost of one scenario. It shares out work, and never decides a result."""
        sites, opened = self.sample.sites, int(plan.sum()) + 3
        one_pass = self.sample.customers * (40 + 4 * sites / opened)
        return 1e-9 * (2 * one_pass + kicks * (20 * one_pass / opened + 10 * sites))

    def prove_seconds(self, plan: Array, bits: int) -> float:
        return self.search_seconds(plan) / 2 + 4e-9 * 2**bits

    def in_chunks(self, run: Callable[[Array], None], scenarios: Array, seconds_each: float) -> bool:
        """Share the scenarios out until time ends. Return whether all were begun."""
        size = max(int(CALL_SECONDS / seconds_each), 1)

        def attempt(begin: int) -> bool:
            if self.clock.expired:
                return False
            run(scenarios[begin : begin + size])
            return True

        return all(self.workers.map(attempt, range(0, len(scenarios), size), seconds_each * len(scenarios)))

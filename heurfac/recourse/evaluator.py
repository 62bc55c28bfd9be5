"""The second-stage evaluator: a plan's loss in every scenario of a sample."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from heurfac.model.checks import Array
from heurfac.recourse.engine import CALL_SECONDS
from heurfac.recourse.policy import PROVEN, SEARCHED, UNTOUCHED, Policy
from heurfac.recourse.sample import Sample
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import SERIAL, Workers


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
        """The losses if nothing opens late: an upper bound, and a cheap one."""
        return self.paid(plan) + self.sample.engine.bare_losses(plan)

    def bare_policy(self, plan: Array) -> Policy:
        shape = self.sample.scenarios, self.sample.sites
        effort = np.full(shape[0], UNTOUCHED if self.free_sites(plan) else PROVEN, np.uint8)
        return Policy(plan, np.zeros(shape, bool), self.bare_losses(plan), effort)

    def losses(self, plan: Array, late: Array, scenarios: Array) -> Array:
        """What each of these scenarios loses under its row of `late`."""
        return self.paid(plan) + self.sample.engine.losses(plan, late, scenarios)

    def recosted(self, policy: Policy) -> Policy:
        """The same decisions, in this sample's amounts. What was proven in others counts as searched."""
        fresh, touched = self.bare_policy(policy.plan), np.flatnonzero(~policy.untouched)
        if not fresh.exact:
            fresh.late[:], late = policy.late, policy.late[touched]
            fresh.offer(touched, late, self.losses(policy.plan, late, touched), SEARCHED)
        return fresh

    def search(self, policy: Policy, scenarios: Array, kicks: int = 0, seed: int = 0) -> None:
        """Improve these scenarios' recourse by descent and kicks, in this order, while time lasts."""
        plan = policy.plan

        def run(chunk: Array) -> None:
            late = policy.late[chunk]
            losses = self.sample.engine.search(plan, late, chunk, kicks, seed, self.clock)
            policy.offer(chunk[: len(losses)], late[: len(losses)], self.paid(plan) + losses, SEARCHED)

        self.in_chunks(run, scenarios[policy.effort[scenarios] != PROVEN], self.search_seconds(plan, kicks))

    def prove(self, policy: Policy, scenarios: Array, most_sites: int) -> None:
        """Give their best recourse to those of these scenarios in which at most `most_sites` could pay."""
        plan, sites = policy.plan, self.sample.sites
        bits = min(most_sites, self.free_sites(plan))

        def run(chunk: Array) -> None:
            late = np.empty((len(chunk), sites), bool)
            losses = self.sample.engine.prove(plan, late, chunk, bits, self.clock)
            done = ~np.isnan(losses)
            policy.offer(chunk[done], late[done], self.paid(plan) + losses[done], PROVEN)

        self.in_chunks(run, scenarios[policy.effort[scenarios] != PROVEN], self.prove_seconds(plan, bits))

    def search_seconds(self, plan: Array, kicks: int = 0) -> float:
        return self.sample.engine.search_seconds(plan, kicks)

    def prove_seconds(self, plan: Array, bits: int) -> float:
        return self.sample.engine.sets_seconds(bits) / 2

    def in_chunks(self, run: Callable[[Array], None], scenarios: Array, seconds_each: float) -> bool:
        """Share the scenarios out until time ends. Return whether all were begun."""
        size = max(int(CALL_SECONDS / seconds_each), 1)

        def attempt(begin: int) -> bool:
            if self.clock.expired:
                return False
            run(scenarios[begin : begin + size])
            return True

        return all(self.workers.map(attempt, range(0, len(scenarios), size), seconds_each * len(scenarios)))

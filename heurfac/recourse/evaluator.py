"""The second-stage evaluator: a plan's loss in every scenario of a sample."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from heurfac.engines.engine import CALL_SECONDS, Recourse
from heurfac.model.checks import Array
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
        return self.paid(plan) + self.sample.engine.bare(plan)[0]

    def bare_policy(self, plan: Array) -> Policy:
        engine, count = self.sample.engine, self.sample.scenarios
        late, state = np.zeros((count, len(plan)), bool), np.zeros((count, engine.state_size))
        is_settled = engine.prices_exactly and not self.free_sites(plan)
        effort = np.full(count, PROVEN if is_settled else UNTOUCHED, np.uint8)
        if not engine.has_cheap_bare:
            return Policy(**vars(self.priced(plan, self.everything, late, state)), plan=plan, effort=effort)
        losses, violations = engine.bare(plan)
        return Policy(late, state, self.paid(plan) + losses, violations, plan, effort)

    def priced(self, plan: Array, scenarios: Array, late: Array, state: Array) -> Recourse:
        """What each of these scenarios loses under its row of `late`."""
        found, engine = Recourse.unpriced(late, state), self.sample.engine

        def run(rows: slice) -> None:
            engine.price(plan, scenarios[rows], found.rows(rows))  # A slice of the rows is a view.

        size = int(CALL_SECONDS / engine.sets_seconds(0)) + 1
        self.workers.map(run, [slice(begin, begin + size) for begin in range(0, len(late), size)])
        found.losses += self.paid(plan)
        return found

    def search(self, policy: Policy, scenarios: Array, kicks: int = 0, seed: int = 0) -> None:
        """Improve these scenarios' recourse by descent and kicks, in this order, while time lasts."""
        engine = self.sample.engine
        if not kicks and len(scenarios):  # A descent gains most at its start, so all should get their share.
            engine = engine.within(self.clock.left * self.workers.jobs / len(scenarios))
        search = partial(engine.search, kicks=kicks, seed=seed, clock=self.clock)
        self._improve(policy, scenarios, search, SEARCHED, self.search_seconds(policy.plan, kicks))

    def prove(self, policy: Policy, scenarios: Array, most_sites: int) -> None:
        """Give their best recourse to those of these scenarios in which at most `most_sites` could pay."""
        most_sites = min(most_sites, self.free_sites(policy.plan))
        prove = partial(self.sample.engine.prove, most_sites=most_sites, clock=self.clock)
        self._improve(policy, scenarios, prove, PROVEN, self.prove_seconds(most_sites))

    def search_seconds(self, plan: Array, kicks: int = 0) -> float:
        return self.sample.engine.search_seconds(plan, kicks)

    def prove_seconds(self, sites: int) -> float:
        return self.sample.engine.sets_seconds(sites) / 2

    def in_chunks(self, run: Callable[[Array], None], scenarios: Array, seconds_each: float) -> bool:
        """Share the scenarios out until time ends. Return whether all were begun."""
        size = max(int(CALL_SECONDS / seconds_each), 1)

        def attempt(begin: int) -> bool:
            if self.clock.expired:
                return False
            run(scenarios[begin : begin + size])
            return True

        return all(self.workers.map(attempt, range(0, len(scenarios), size), seconds_each * len(scenarios)))

    def _improve(
        self, policy: Policy, scenarios: Array, solve: Callable[..., None], effort: int, seconds_each: float
    ) -> None:
        def run(chunk: Array) -> None:
            found = Recourse.unpriced(policy.late[chunk], policy.state[chunk])
            solve(policy.plan, chunk, found)
            found.losses += self.paid(policy.plan)
            if not (done := ~np.isnan(found.losses)).all():
                chunk, found = chunk[done], found.rows(done)
            policy.offer(chunk, found, effort)

        self.in_chunks(run, scenarios[policy.effort[scenarios] != PROVEN], seconds_each)

"""For each of many scenarios, a bound on its loss that is linear in the open sites: a Benders *cut*.

A cut is what one round of a proof's price steps leaves behind. Each scenario keeps its prices, so its cut
tightens from round to round.
"""

from typing import Any

import numpy as np

from heurfac.engines.ranked.kernels.proof import LAST_BOUND
from heurfac.engines.ranked.lagrangian import Lagrangian
from heurfac.model.checks import Array
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import Workers

SECONDS_EACH = 2e-7  # Of a round, for each place in a ranking that is in play.


class ScenarioCuts:
    """Scenario k loses at least constant[k] + slope[k] . is_open, besides what its sites cost to open."""

    def __init__(self, lagrangian: Lagrangian, scenarios: Array, workers: Workers) -> None:
        shape = len(scenarios), len(lagrangian.table.first_cost) - 1
        self.lagrangian, self.scenarios, self.workers = lagrangian, scenarios, workers
        self.cost = np.zeros(shape)  # The caller's: what each scenario is to assume that a site costs.
        self.opened = np.zeros(shape)  # How far each scenario would open each site at those costs.
        self.constant, self.slope = np.zeros(len(scenarios)), np.zeros(shape)
        self._bound, self._reduced, self._site_step = (
            np.zeros(len(scenarios)),
            np.zeros(shape),
            np.zeros(shape),
        )
        self._slack = lagrangian.slack(scenarios)
        parts = np.array_split(np.arange(len(scenarios)), min(workers.jobs, len(scenarios)))
        self._batches = [self._arguments(part) for part in parts]  # One for each thread.
        self._is_due = np.ones(len(scenarios), bool)

    def restart_round(self) -> None:
        self._is_due[:] = True

    def tighten(self, state: Array, clock: Clock) -> bool:
        """Go on with a round, in which these sites are OPEN, SHUT or FREE. Return whether it has ended."""

        def run(batch: dict[int, tuple[Any, ...]]) -> None:
            for k, (*arguments, path) in batch.items():
                if self._is_due[k] and not clock.expired:
                    path.state[:], path.counts[:] = state, 0
                    self.lagrangian.kernel(*arguments, path, np.inf, 0.0, 1)  # Any round is more work than 1.
                    self._bound[k], self._is_due[k] = path.marks[LAST_BOUND], False

        places = self.lagrangian.depth * len(self.lagrangian.begin)
        self.workers.map(run, self._batches, SECONDS_EACH * places * self._is_due.sum())
        if self._is_due.any():
            return False
        self._read_cuts()
        self.restart_round()
        return True

    def _read_cuts(self) -> None:
        """The bound has opened the sites whose reduced cost is negative. Take those out again."""
        matters = self._site_step > 0
        self.slope = np.where(matters, self._reduced - self.cost, 0.0)
        gained = np.where(matters, np.minimum(self._reduced, 0), 0.0).sum(axis=1)
        self.constant = self._bound - gained - self._slack

    def _arguments(self, rows: Array) -> dict[int, tuple[Any, ...]]:
        """Those of the kernel, for each of these rows. They all use the same scratch space."""
        lagrangian, sites = self.lagrangian, self.cost.shape[1]
        scratch, cuts = lagrangian.options(0, self.cost[0], self.opened[0]), lagrangian.cut_scratch(sites)
        path, arguments = lagrangian.path(np.zeros(sites + 1, np.int8), 0), {}
        for k, scenario in zip(rows.tolist(), self.scenarios[rows].tolist(), strict=True):
            prices, pool = lagrangian.warm_or_cold(scenario)
            price_step, skip_ratio = lagrangian.steps(scenario)
            options = scratch._replace(
                price_step=price_step,
                skip_ratio=skip_ratio,
                level=scratch.level.copy(),
                cost=self.cost[k],
                opened=self.opened[k],
                reduced=self._reduced[k],
                site_step=self._site_step[k],
            )
            arguments[k] = lagrangian.table, scenario, prices, pool, options, *cuts, path
        return arguments

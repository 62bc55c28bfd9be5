"""Proofs that a scenario cannot lose less than a target, by a Lagrangian bound on the customers' choices."""

import numpy as np

from heurfac.engines.engine import CALL_WORK
from heurfac.engines.proofs import PROVED, UNFINISHED, PlanSearch, Proof
from heurfac.engines.ranked.decomposition import DualDecomposition
from heurfac.engines.ranked.kernels.cuts import Index, Pool
from heurfac.engines.ranked.kernels.prices import Cuts, Options
from heurfac.engines.ranked.kernels.proof import FREE, OPEN, ROOT_BOUND, SHUT, WORK, Path, Prices
from heurfac.engines.ranked.lagrangian import Lagrangian
from heurfac.engines.ranked.scenario_cuts import ScenarioCuts
from heurfac.model.checks import Array
from heurfac.model.limits import Limits
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import Workers

CUT_BYTES = 1500e6  # For the prices of all scenarios, where all are needed at once.
COLD_ROUNDS, WARM_ROUNDS = 20, 3  # Before the root may branch.


class LagrangianRelaxation(Lagrangian):
    def proof(self, scenario: int, cost: Array, is_open: Array, target: float, refund: float) -> Proof:
        state = np.append(np.select([is_open, np.isinf(cost)], [OPEN, SHUT], FREE), OPEN).astype(np.int8)
        path = self.path(state, WARM_ROUNDS if self.is_warm(scenario) else COLD_ROUNDS)
        finite_cost = np.where(np.isinf(cost), 0, cost)
        return ResumableProof(self, scenario, *self.warm_or_cold(scenario), finite_cost, path, target, refund)

    def plan_search(
        self, limits: Limits, weights: Array, counted: Array, workers: Workers
    ) -> PlanSearch | None:
        """With one scenario a proof does the same, and with too many their prices do not fit in memory."""
        scenarios = np.flatnonzero(weights)
        if len(counted) == 1 or len(scenarios) * self.bytes_each > CUT_BYTES:
            return None
        cuts = ScenarioCuts(self, scenarios, workers)
        return DualDecomposition(cuts, weights[scenarios], limits, self.site_cost)


class ResumableProof:
    state: Array | None = None

    def __init__(
        self,
        relaxation: Lagrangian,
        scenario: int,
        prices: Prices,
        pool: Pool,
        cost: Array,
        path: Path,
        target: float,
        refund: float,
    ) -> None:
        self.relaxation, self.scenario, self.verdict = relaxation, scenario, UNFINISHED
        self._target, self._refund = float(target), float(refund)
        self._scratch: tuple[Options, Cuts, Index] | None = None
        self._prices, self._pool, self._cost, self._path = prices, pool, cost, path

    @property
    def bound(self) -> float:
        root = float(self._path.marks[ROOT_BOUND]) - self._refund
        return max(root, self._target) if self.verdict == PROVED else root

    @property
    def solution(self) -> Array:
        return self._path.solution[:-1]

    def advance(self, work: float, clock: Clock) -> None:
        table, counts = self.relaxation.table, self._path.counts
        if self._scratch is None:
            options = self.relaxation.options(self.scenario, self._cost, self._prices.opened)
            self._scratch = options, *self.relaxation.cut_scratch(len(self._cost))
        slack, end = self.relaxation.slack(np.array([self.scenario]))[0], counts[WORK] + work
        # No finite loss reaches this, so it serves for any higher target, and for an infinite one.
        target = min(self._target + self._refund, 2 * (self._cost.sum() + table.span[self.scenario]) + 1)
        while self.verdict == UNFINISHED and counts[WORK] < end and not clock.expired:
            until = int(min(counts[WORK] + CALL_WORK, end))
            state = self._prices, self._pool, *self._scratch, self._path
            self.verdict = self.relaxation.kernel(table, self.scenario, *state, target, slack, until)

    def pause(self) -> None:
        self._scratch = None
        self.relaxation.keep(self.scenario, self._prices, self._pool)

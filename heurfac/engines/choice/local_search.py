"""Iterated local search on the plan, run in calls short enough to keep an eye on the clock."""

import numpy as np

from heurfac.engines.choice.kernels.gains import make_gains
from heurfac.engines.choice.kernels.iterated import iterate
from heurfac.engines.choice.kernels.plan import fill
from heurfac.engines.kernels.objective import Objective
from heurfac.engines.local_search import LocalSearch, Start
from heurfac.engines.ranked.kernels.table import RUNNING_ROUNDING, STRANDING, Table
from heurfac.engines.ranked.table import scenario_part
from heurfac.engines.ranked.tempering import running_spans
from heurfac.runtime.clock import Clock

CALL_STEPS = 100_000_000  # About a tenth of a second.


class TemperedSearch(LocalSearch):
    """What the two searches of this engine share."""

    def __init__(self, table: Table, start: Start, clock: Clock) -> None:
        super().__init__(start, clock)
        self.table, self.scenarios = table, start.scenarios
        self.rounding = RUNNING_ROUNDING * float(np.median(running_spans(table, start.scenarios)))
        if table.must_serve:
            self.stranded = scenario_part(table.tempering, start.scenarios)[:, STRANDING].min() / 2


class IteratedLocalSearch(TemperedSearch):
    def __init__(self, table: Table, start: Start, clock: Clock, rng: np.random.Generator) -> None:
        super().__init__(table, start, clock)
        self.gains = make_gains(table, 2 * len(start.scenarios), int(rng.integers(2**63)))
        fill(table, self.gains, self.window, start.scenarios)

    @property
    def work(self) -> int:
        return int(self.gains.work[0])

    def run(self, objective: Objective, relinking: float, work: float) -> None:
        self.gains.stale[:] = True
        objective = objective._replace(tolerance=max(objective.tolerance, self.rounding))
        calls = int(work // CALL_STEPS) + 1
        for _ in range(calls):
            until = int(self.work + work / calls)
            if not self.clock.expired:
                iterate(self.table, self.gains, self.window, objective, relinking, until)
            if self.work < until:  # It has nothing left to try.
                break

"""The walk under capacities, which anneals."""

import numpy as np

from heurfac.genetic.kernels.anneal import anneal, fill_loads
from heurfac.genetic.kernels.score import Aim
from heurfac.genetic.kernels.window import make_window
from heurfac.model.checks import Array
from heurfac.recourse.engine import CALL_WORK
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.kernels.layout import Table
from heurfac.recourse.kernels.queues import Queues, make_loads
from heurfac.recourse.kernels.search import RUNNING_ROUNDING

P = dict(
    every=50,
    rise=1.1,
    fall=0.998,
    floor=0.02,
    more=0.3,
    up=1.0,
    down=1.0,
    start=0.5,
    heat=5.0,
    cool=0.25,
    effort=10,
    borrow=0.05,
)
STEPS = 8


class CapacityWalker:
    def __init__(
        self, table: Table, queues: Queues, probability: Array, evaluator: Evaluator, rng: np.random.Generator
    ) -> None:
        self.table, self.queues, self.probability = table, queues, probability
        self.clock, self.movable = evaluator.clock, evaluator.sample.limits.free
        self.loads = make_loads(table, queues, len(probability), int(rng.integers(2**63)), RUNNING_ROUNDING)

    @property
    def work(self) -> int:
        return int(self.loads.work[0])

    @property
    def visited(self) -> int:
        return int(self.window.record[1])

    def begin(self, plan: Array, guide: Array | None, scenarios: Array, late: Array) -> None:
        self.window = make_window(self.probability, plan, self.movable, plan if guide is None else guide)
        self.usual = self.queues.site_cost / (self.table.demand[scenarios].mean() or 1.0)
        self.loads.price[:] = P["start"] * self.usual
        fill_loads(self.table, self.queues, self.loads, self.window, scenarios, late)

    def walk(self, aim: Aim, relinking: float, work: float) -> None:
        work *= P["effort"]
        tune = np.array(
            [P["every"], P["rise"], P["fall"], P["floor"] * self.usual, P["more"], P["up"], P["down"]], float
        )
        calls = max(int(work // CALL_WORK), STEPS)
        for cooling in np.geomspace(1, P["cool"], calls):
            if not self.clock.expired:
                cooled = aim._replace(temperature=P["heat"] * aim.temperature * float(cooling))
                until = int(self.work + work / calls)
                anneal(
                    self.table,
                    self.queues,
                    self.loads,
                    self.window,
                    cooled,
                    P["borrow"] * relinking,
                    until,
                    tune,
                )

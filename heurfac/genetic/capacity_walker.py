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

EFFORT = 25  # Times the work of a walk without capacities. One long annealing beats several short ones.
HEAT = 0.25  # In sites' usual costs. Annealing needs more than kicks do: it starts between the two.
COOLING, COOLING_STEPS = 0.5, 8  # Within one stage.
BORROWING = 0.05  # A patch from the guide costs many plain moves, so fewer moves than kicks try one.
FIRST_PRICE, LEAST_PRICE = 0.3, 0.02  # For leaving a usual customer short, in sites' usual costs.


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
        usual = self.queues.site_cost / (self.table.demand[scenarios].mean() or 1.0)
        self.loads.price[:], self.least_price = FIRST_PRICE * usual, float(LEAST_PRICE * usual)
        fill_loads(self.table, self.queues, self.loads, self.window, scenarios, late)

    def walk(self, aim: Aim, relinking: float, work: float) -> None:
        """With `relinking` 1 it only verifies the guide, which takes no more than the given work."""
        work, borrowing = (work, 0.5) if relinking == 1 else (EFFORT * work, BORROWING * relinking)
        calls = max(int(work // CALL_WORK), COOLING_STEPS)
        start, state = (
            np.sqrt(HEAT * self.queues.site_cost * aim.temperature),
            (self.table, self.queues, self.loads, self.window),
        )
        for cooling in np.geomspace(1, COOLING, calls):
            if not self.clock.expired:
                cooled = aim._replace(temperature=float(start * cooling))
                anneal(*state, cooled, borrowing, self.least_price, int(self.work + work / calls))

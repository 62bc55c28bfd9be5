"""The local search under capacities: simulated annealing."""

import numpy as np

from heurfac.engines.capacitated.kernels.anneal import anneal, fill_loads
from heurfac.engines.capacitated.kernels.state import Capacities, make_loads
from heurfac.engines.engine import CALL_WORK
from heurfac.engines.kernels.objective import Objective
from heurfac.engines.local_search import LocalSearch, Start
from heurfac.engines.ranked.kernels.table import RUNNING_ROUNDING, Table
from heurfac.engines.ranked.tempering import finite_spans
from heurfac.runtime.clock import Clock

# Times the work of a search without capacities. Where everyone must be served, feasible plans are scattered,
# and one long annealing beats several short ones. Otherwise the time is better spent on more children.
EFFORT, MUST_SERVE_EFFORT = 3, 25
HEAT = 0.25  # In sites' usual costs. Annealing needs more than kicks do: it starts between the two.
COOLING, COOLING_STEPS = 0.5, 8  # Within one stage.
BORROWING = 0.05  # A patch from the guide costs many plain moves, so fewer moves than kicks try one.
FIRST_PRICE, LEAST_PRICE = 0.3, 0.02  # For leaving a usual customer short, in sites' usual costs.


class Annealing(LocalSearch):
    def __init__(
        self, table: Table, caps: Capacities, start: Start, clock: Clock, rng: np.random.Generator
    ) -> None:
        super().__init__(start, clock)
        self.table, self.caps = table, caps
        self.rounding = RUNNING_ROUNDING * float(np.median(finite_spans(table, start.scenarios)))
        self.stranded = caps.forfeit / 2 if caps.must_serve else np.inf
        self.loads = make_loads(table, caps, len(start.scenarios), int(rng.integers(2**63)), RUNNING_ROUNDING)
        usual = caps.site_cost / (table.demand[start.scenarios].mean() or 1.0)
        self.loads.price[:], self.least_price = FIRST_PRICE * usual, float(LEAST_PRICE * usual)
        fill_loads(table, caps, self.loads, self.window, start.scenarios)

    @property
    def work(self) -> int:
        return int(self.loads.work[0])

    def run(self, objective: Objective, relinking: float, work: float) -> None:
        objective = objective._replace(tolerance=max(objective.tolerance, self.rounding))
        effort = MUST_SERVE_EFFORT if self.caps.must_serve else EFFORT
        work, borrowing = (work, 0.5) if relinking == 1 else (effort * work, BORROWING * relinking)
        calls = max(int(work // CALL_WORK), COOLING_STEPS)
        start = np.sqrt(HEAT * self.caps.site_cost * objective.temperature)
        state = self.table, self.caps, self.loads, self.window
        for cooling in np.geomspace(1, COOLING, calls):
            if not self.clock.expired:
                cooled = objective._replace(temperature=float(start * cooling))
                anneal(*state, cooled, borrowing, self.least_price, int(self.work + work / calls))

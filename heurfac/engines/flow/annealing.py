"""The local search where the firm assigns: simulated annealing."""

import numpy as np

from heurfac.engines.engine import CALL_WORK
from heurfac.engines.flow.kernels.anneal import MOST_PATCH, anneal, fill_flows
from heurfac.engines.flow.kernels.network import Network, make_flows
from heurfac.engines.kernels.objective import Objective
from heurfac.engines.local_search import LocalSearch, Start
from heurfac.runtime.clock import Clock

EFFORT = 8  # Times the work of a search without capacities.
HEAT = 0.05  # In sites' usual costs. Annealing starts between this and the temperature that it is given.
COOLING, COOLING_STEPS = 0.5, 8  # Within one stage.
BORROWING = 0.05  # A patch from the guide costs many plain moves, so fewer moves than kicks try one.


class FlowAnnealing(LocalSearch):
    def __init__(self, network: Network, start: Start, clock: Clock, rng: np.random.Generator) -> None:
        super().__init__(start, clock)
        self.network, self.stranded = network, network.forfeit / 2
        self.flows = make_flows(network, len(start.scenarios), int(rng.integers(2**63)))
        self.lists = np.empty((3, len(start.plan) + len(start.scenarios) + MOST_PATCH), np.int64)
        fill_flows(network, self.flows, self.window, start.scenarios, start.state)

    @property
    def work(self) -> int:
        return int(self.flows.work[0])

    def run(self, objective: Objective, relinking: float, work: float) -> None:
        work, borrowing = (work, 0.5) if relinking == 1 else (EFFORT * work, BORROWING * relinking)
        calls = max(int(work // CALL_WORK), COOLING_STEPS)
        start = np.sqrt(HEAT * self.network.site_cost * objective.temperature)
        for cooling in np.geomspace(1, COOLING, calls):
            if not self.clock.expired:
                cooled, until = (
                    objective._replace(temperature=float(start * cooling)),
                    int(self.work + work / calls),
                )
                anneal(self.network, self.flows, self.window, cooled, self.lists, borrowing, until)

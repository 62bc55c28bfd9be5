"""The local search for one scenario: branch and bound on one neighbourhood of the plan after another."""

from collections.abc import Callable

import numpy as np

from heurfac.engines.flow.kernels.bound import BOUND, FREE, IN, OUT, Dual
from heurfac.engines.flow.kernels.network import Network
from heurfac.engines.flow.relaxation import CANDIDATE_WORK, KnapsackSearch, plan_search
from heurfac.engines.kernels.objective import Objective
from heurfac.engines.kernels.window import BEST, VISITED
from heurfac.engines.local_search import LocalSearch, Start
from heurfac.model.checks import Array
from heurfac.model.limits import Limits
from heurfac.runtime.clock import Clock

EFFORT = 8  # Times the work of a search without capacities.
NEIGHBOURHOOD_WORK = 40_000_000  # The most that one neighbourhood gets.
FIRST_HELD = 0.4  # The share of the doubtful sites that are held. It falls while searches end in time.
MOST_DOUBTFUL = 60  # Sites. The others are held unless the bound's solution or the guide disagrees.
ROOT_ROUNDS = 12


class NeighbourhoodSearch(LocalSearch):
    """Nothing may open late. `price` gives the true cost of serving from some sites."""

    def __init__(
        self,
        network: Network,
        limits: Limits,
        price: Callable[[Array, int], float],
        start: Start,
        clock: Clock,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(start, clock)
        self.network, self.price, self.rng, self.held = network, price, rng, FIRST_HELD
        self.limits = limits
        self._root: KnapsackSearch | None = None
        self._work, self._is_proven = 0, False
        self._visit(start.plan)

    @property
    def work(self) -> int:
        return self._work

    def run(self, objective: Objective, relinking: float, work: float) -> None:
        window, end = self.window, self._work + EFFORT * work
        limits = self.limits
        if self._root is None:
            self._root = plan_search(self.network, limits, np.ones(1), np.zeros(1, int), window.plan)
            self._root.settle(ROOT_ROUNDS, self.clock)
        while self._work < end and not (self._is_proven or self.clock.expired):
            self._search(self._root, limits, objective.tolerance, min(end - self._work, NEIGHBOURHOOD_WORK))

    def _search(self, root: KnapsackSearch, limits: Limits, tolerance: float, work: float) -> None:
        window, dual, value = self.window, root.dual, self.window.record[BEST]
        plan, free = window.best_plan.copy(), self._neighbourhood(dual) if value < np.inf else window.movable
        state = np.where(free, FREE, np.where(plan, IN, OUT))
        search = KnapsackSearch(
            self.network,
            dual.scenarios,
            dual.weight,
            state,
            list(zip(dual.rules, dual.needs, strict=True)),
            dual.worth,
        )
        while (
            found := search.next_plan(
                min(window.record[BEST] - tolerance, self.network.forfeit), self.clock, work
            )
        ) is not None:
            search.dual.work[0] += CANDIDATE_WORK
            if limits.fits(found):
                self._visit(found)
        self._work += search.work + CANDIDATE_WORK
        self._is_proven = search.is_exhausted and bool((free == window.movable).all())
        self.held = 0.7 * self.held if search.is_exhausted else min(1.3 * self.held + 0.03, 0.9)

    def _neighbourhood(self, dual: Dual) -> Array:
        """Of the sites that the bound leaves in doubt, a random few are held, which makes it quick."""
        window, gap = self.window, self.window.record[BEST] - dual.marks[BOUND]
        doubt = (
            np.abs(dual.reduced)
            / max(gap, 1e-9 * self.network.site_cost)
            * self.rng.uniform(0.5, 1.5, len(window.plan))
        )
        doubtful = np.argsort(np.where(window.movable, doubt, np.inf))[:MOST_DOUBTFUL]
        free = np.abs(window.best_plan - dual.opened) > 0.5
        free[doubtful] = self.rng.random(len(doubtful)) > self.held
        return (
            free | (window.guide != window.best_plan) & (self.rng.random(len(free)) < 0.5)
        ) & window.movable

    def _visit(self, plan: Array) -> None:
        window, value = self.window, self.network.first_cost[:-1][plan].sum() + self.price(plan, 0)
        window.record[VISITED] += 1
        if value < window.record[BEST]:
            window.record[BEST], window.best_plan[:] = value, plan

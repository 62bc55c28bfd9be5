"""Iterated local search on a large map, a patch at a time.

A move changes only its neighbourhood. So each patch of sites becomes a small problem of its own, with the
rest of the plan held fixed, and costs the same however large the map is.
"""

import numpy as np

from heurfac.engines.choice.cutting import cut_rankings
from heurfac.engines.choice.kernels.costing import recourse_losses
from heurfac.engines.choice.kernels.cutting import measure_cuts
from heurfac.engines.choice.kernels.gains import make_gains
from heurfac.engines.choice.kernels.iterated import iterate
from heurfac.engines.choice.kernels.patches import grow_patch
from heurfac.engines.choice.kernels.plan import fill
from heurfac.engines.choice.local_search import TemperedSearch
from heurfac.engines.kernels.objective import Objective
from heurfac.engines.kernels.window import BEST, VISITED, make_window
from heurfac.engines.local_search import PRICING_WORK, Start
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.table import scenario_part
from heurfac.model.checks import Array, frozen
from heurfac.runtime.clock import Clock

PATCH_SITES = 200
OVERLAP = 1.3  # A sweep's patches hold this many times all sites, since they cannot tile the map.
SPARE_SITES = 3  # A ranking is cut after so many plan sites. Hardly any good move closes them all.


class PatchSearch(TemperedSearch):
    def __init__(self, table: Table, start: Start, clock: Clock, rng: np.random.Generator) -> None:
        super().__init__(table, start, clock)
        self.rng, self.late = rng, self.window.best_late.copy()
        self.losses = np.empty(len(self.late))  # But for the plan's cost.
        recourse_losses(
            table, np.ones(len(start.plan) + 1, bool), start.plan, self.late, self.losses, self.scenarios
        )

    @property
    def work(self) -> int:
        return PRICING_WORK * len(self.scenarios) * len(self.table.start)

    def run(self, objective: Objective, relinking: float, work: float) -> None:
        objective = objective._replace(tolerance=max(objective.tolerance, self.rounding))
        sites = len(self.window.plan)
        count, visits = int(OVERLAP * sites / PATCH_SITES) + 1, self.rng.random(sites)
        for _ in range(count):
            if not self.clock.expired:
                inside, customers = self._patch(np.argsort(visits))
                visits += inside
                self._search_patch(inside, customers, objective, relinking, int(work / count))

    def _patch(self, seeds: Array) -> tuple[Array, Array]:
        inside, seen = np.zeros(len(seeds), bool), np.zeros(len(self.table.start), bool)
        customers = np.empty(len(seen), np.int64)
        count = grow_patch(self.table, seeds, inside, np.empty(PATCH_SITES, np.int64), seen, customers)
        return inside, customers[:count]

    def _part(self, inside: Array, customers: Array) -> tuple[Table, Array]:
        """The patch's table, and its sites. One more site stands for the rest of the plan, and its cost."""
        table, plan = self.table, self.window.plan
        lengths, used = np.empty(len(customers), np.int64), inside.copy()
        measure_cuts(table, customers, plan, inside, SPARE_SITES, lengths, used)
        customers, lengths, sites = customers[lengths >= 0], lengths[lengths >= 0], np.flatnonzero(used)
        rankings = cut_rankings(table, customers, lengths, plan, np.cumsum(used) - 1, len(sites) + 1)
        return (
            table._replace(
                **rankings,  # type: ignore[arg-type]
                demand=frozen(np.array([table.demand[v][customers] for v in self.scenarios])),
                span=frozen(table.span[self.scenarios]),
                tempering=scenario_part(table.tempering, self.scenarios),
                first_cost=frozen(
                    np.append(table.first_cost[sites], [table.first_cost[:-1][plan & ~inside].sum(), 0])
                ),
                late_cost=frozen(np.append(table.late_cost[sites], [np.inf, np.inf])),
            ),
            sites,
        )

    def _search_patch(
        self, inside: Array, customers: Array, objective: Objective, relinking: float, work: int
    ) -> None:
        whole, rows = self.window, len(self.scenarios)
        part, sites = self._part(inside, customers)
        plan, guide = (np.append(one[sites], True) for one in (whole.plan, whole.guide))
        movable = np.append((inside & whole.movable)[sites], False)
        window = make_window(
            whole.probability, plan, movable, guide, np.pad(self.late[:, sites], ((0, 0), (0, 1)))
        )
        window.record[BEST], gains = (
            whole.record[BEST],
            make_gains(part, 2 * rows, int(self.rng.integers(2**63))),
        )
        fill(part, gains, window, np.arange(rows))
        gains.loss[:rows] = self.losses
        gains.cost_saved[:, np.flatnonzero(~inside[sites])] = -np.inf  # Their other customers are not here.
        others = int(whole.plan.sum() - plan.sum())
        objective = objective._replace(
            min_open=objective.min_open - others, max_open=objective.max_open - others
        )
        iterate(part, gains, window, objective, relinking, int(gains.work[0]) + work)
        whole.record[VISITED] += window.record[VISITED]
        if window.record[BEST] < whole.record[BEST]:
            whole.record[BEST], whole.best_plan[:], whole.best_late[:] = (
                window.record[BEST],
                whole.plan,
                self.late,
            )
            whole.best_plan[sites], whole.best_late[:, sites] = (
                window.best_plan[:-1],
                window.best_late[:, :-1],
            )
        whole.plan[sites], self.losses = window.plan[:-1], gains.loss[:rows].copy()
        self.late[:, sites] = gains.is_open[:rows, :-2] & ~window.plan[:-1]

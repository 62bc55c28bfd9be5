"""The walk on a large map, a patch at a time.

A move changes only its neighbourhood. So each patch of sites becomes a small problem of its own, with the
rest of the plan held fixed, and costs the same however large the map is.
"""

import numpy as np

from heurfac.genetic.kernels.patches import grow_patch
from heurfac.genetic.kernels.score import Aim
from heurfac.genetic.kernels.walk import walk
from heurfac.genetic.kernels.window import fill, make_window
from heurfac.model.checks import Array, frozen
from heurfac.recourse.cutting import copied
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.kernels.costing import recourse_losses
from heurfac.recourse.kernels.cutting import measure_cuts
from heurfac.recourse.kernels.layout import Table, make_slots

PATCH_SITES = 200
PRICING_WORK = 60  # About that of pricing one customer in one scenario.
OVERLAP = 1.3  # A sweep's patches hold this many times all sites, since they cannot tile the map.
SPARE_SITES = 3  # A ranking is cut after so many plan sites. Hardly any good move closes them all.


class PatchWalker:
    def __init__(
        self, table: Table, probability: Array, evaluator: Evaluator, rng: np.random.Generator
    ) -> None:
        self.table, self.probability, self.rng = table, probability, rng
        self.clock, self.movable = evaluator.clock, evaluator.sample.limits.free
        self.work = PRICING_WORK * len(probability) * len(table.start)

    @property
    def visited(self) -> int:
        return int(self.window.record[1])

    def begin(self, plan: Array, guide: Array | None, scenarios: Array, late: Array) -> None:
        self.window = make_window(self.probability, plan, self.movable, plan if guide is None else guide)
        self.scenarios, self.late = scenarios, late[scenarios] & ~plan
        self.window.best_late[:] = self.late
        self.losses = np.empty(len(scenarios))  # But for the plan's cost.
        recourse_losses(self.table, np.ones(len(plan) + 1, bool), plan, self.late, self.losses, scenarios)

    def walk(self, aim: Aim, relinking: float, work: float) -> None:
        sites = len(self.movable)
        count, visits = int(OVERLAP * sites / PATCH_SITES) + 1, self.rng.random(sites)
        for _ in range(count):
            if not self.clock.expired:
                inside, customers = self._patch(np.argsort(visits))
                visits += inside
                self._walk_patch(inside, customers, aim, relinking, int(work / count))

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
        part = copied(table, customers, lengths, plan, np.cumsum(used) - 1, len(sites) + 1)
        return part._replace(
            demand=frozen(np.array([table.demand[v][customers] for v in self.scenarios])),
            span=frozen(table.span[self.scenarios]),
            first_cost=frozen(
                np.append(table.first_cost[sites], [table.first_cost[:-1][plan & ~inside].sum(), 0])
            ),
            late_cost=frozen(np.append(table.late_cost[sites], [np.inf, np.inf])),
        ), sites

    def _walk_patch(self, inside: Array, customers: Array, aim: Aim, relinking: float, work: int) -> None:
        whole, rows = self.window, len(self.scenarios)
        part, sites = self._part(inside, customers)
        plan, guide = (np.append(one[sites], True) for one in (whole.plan, whole.guide))
        window = make_window(self.probability, plan, np.append((inside & self.movable)[sites], False), guide)
        window.record[0], slots = whole.record[0], make_slots(part, 2 * rows, int(self.rng.integers(2**63)))
        fill(part, slots, window, np.arange(rows), np.pad(self.late[:, sites], ((0, 0), (0, 1))))
        slots.loss[:rows] = self.losses
        slots.cost_saved[:, np.flatnonzero(~inside[sites])] = -np.inf  # Their other customers are not here.
        others = int(whole.plan.sum() - plan.sum())
        aim = aim._replace(min_open=aim.min_open - others, max_open=aim.max_open - others)
        walk(part, slots, window, aim, relinking, int(slots.work[0]) + work)
        whole.record[1] += window.record[1]
        if window.record[0] < whole.record[0]:
            whole.record[0], whole.best_plan[:], whole.best_late[:] = window.record[0], whole.plan, self.late
            whole.best_plan[sites], whole.best_late[:, sites] = (
                window.best_plan[:-1],
                window.best_late[:, :-1],
            )
        whole.plan[sites], self.losses = window.plan[:-1], slots.loss[:rows].copy()
        self.late[:, sites] = slots.is_open[:rows, :-2] & ~window.plan[:-1]

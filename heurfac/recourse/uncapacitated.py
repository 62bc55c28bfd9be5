"""The engine for sites that take everyone who comes."""

from functools import partial

import numpy as np

from heurfac.model.checks import Array
from heurfac.recourse.cutting import cut_at
from heurfac.recourse.engine import CALL_WORK, ProofSites, SetKernels
from heurfac.recourse.kernels.costing import plan_revenue, recourse_losses
from heurfac.recourse.kernels.layout import Table, make_slots
from heurfac.recourse.kernels.search import search_recourse
from heurfac.recourse.kernels.subsets import (
    add_losses,
    best_recourse,
    count_misses,
    tabulate_plans,
)
from heurfac.runtime.clock import Clock

WORTH_CUTTING = 400  # Customers. With fewer, a cut table takes longer to build than it saves.
CUTS_KEPT = 8


class Uncapacitated:
    proof_sites = ProofSites(quick=10, lucky=14, always=20, most=24)  # More would outgrow a laptop's memory.

    def __init__(self, table: Table, search_table: Table) -> None:
        self.table, self.search_table = table, search_table
        self.sites, self.customers = len(table.first_cost) - 1, len(table.start) - 1
        self._cut: dict[bytes, Table] = {}

    def bare_losses(self, plan: Array) -> Array:
        entry, earned = np.empty(self.customers, np.uint32), np.empty(self.customers)
        revenue = np.empty(len(self.table.span))
        plan_revenue(self.table, np.append(plan, True), entry, earned, revenue)
        return -revenue

    def losses(self, plan: Array, late: Array, scenarios: Array) -> Array:
        losses = np.empty(len(scenarios))
        recourse_losses(self.table, np.ones(len(plan) + 1, bool), plan, late, losses, scenarios)
        return losses

    def search(
        self, plan: Array, late: Array, scenarios: Array, kicks: int, seed: int, clock: Clock
    ) -> Array:
        table, losses = self._table_for(plan), np.empty(len(scenarios))
        slots, cursor = make_slots(table, 2, seed), np.array([0, -1])
        while cursor[0] < len(scenarios) and not clock.expired:
            work = int(slots.work[0]) + CALL_WORK
            search_recourse(table, slots, plan, late, losses, scenarios, kicks, seed, cursor, work)
        done, exact = cursor[0] + (cursor[1] >= 0), self.search_table.value is self.table.value
        return losses[:done] if exact else self.losses(plan, late, scenarios[:done])

    def prove(self, plan: Array, late: Array, scenarios: Array, bits: int, clock: Clock) -> Array:
        buffers = np.empty(self.sites + 1, np.int64), np.empty(self.sites + 64), np.empty((2, 1 << bits))
        losses = np.empty(len(scenarios))
        best_recourse(self.table, *buffers, plan, late, losses, scenarios)
        return losses

    def set_kernels(self, clock: Clock) -> SetKernels:
        return SetKernels(*(partial(one, self.table) for one in (tabulate_plans, count_misses, add_losses)))

    def search_seconds(self, plan: Array, kicks: int) -> float:
        opened = int(plan.sum()) + 3
        one_pass = self.customers * (40 + 4 * self.sites / opened)
        return 1e-9 * (2 * one_pass + kicks * (20 * one_pass / opened + 10 * self.sites))

    def sets_seconds(self, bits: int) -> float:
        return 1e-9 * (50 + 2 * len(self.table.site) + 2**bits * (3 + 0.3 * bits))

    def _table_for(self, plan: Array) -> Table:
        if self.customers < WORTH_CUTTING or len(self.search_table.value) > 1 or not plan.any():
            return self.search_table
        key, kept = plan.tobytes(), self._cut
        if key not in kept:  # Threads share the latest ones, so the dict is replaced and never changed.
            kept = self._cut = dict([*kept.items()][1 - CUTS_KEPT :]) | {key: cut_at(self.search_table, plan)}
        return kept[key]

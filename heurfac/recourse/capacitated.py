"""The engine for sites with capacities. Its kernels compile only when a problem has some."""

from collections.abc import Iterator

import numpy as np

from heurfac.model.checks import Array, frozen
from heurfac.recourse.engine import CALL_SECONDS, CALL_WORK, ProofSites, SetKernels
from heurfac.recourse.kernels.capacity_costing import add_best_recourse, capacitated_losses, cost_sets
from heurfac.recourse.kernels.capacity_search import MOVES_PER_KICK, improve_recourse
from heurfac.recourse.kernels.layout import Table
from heurfac.recourse.kernels.queues import Queues, make_loads
from heurfac.recourse.kernels.search import RUNNING_ROUNDING
from heurfac.recourse.kernels.subsets import OPEN, SHUT
from heurfac.runtime.clock import Clock

KICKS_AT_ONCE = 300


def make_queues(table: Table, search_table: Table, capacity: Array, site_cost: float) -> Queues:
    sites, lengths, value = len(capacity), np.diff(table.start), table.value[0]
    unserved = np.repeat(value[table.start[1:] - 1], lengths)
    must = unserved == -np.inf
    queued = np.flatnonzero(~must & (value > unserved) & np.append(capacity < np.inf, False)[table.site])
    queued = queued[np.lexsort((value[queued] - unserved[queued], table.site[queued]))]
    counts = np.bincount(table.site[queued], minlength=sites + 1)
    word_start = np.append(0, np.cumsum(-(-counts // 64)))
    place = np.full(len(value), 64 * word_start[-1])
    place[queued] = np.arange(len(queued)) + np.repeat(
        64 * word_start[:-1] - counts.cumsum() + counts, counts
    )
    entry, customer = np.zeros((2, 64 * word_start[-1] + 64), int)
    entry[place[queued]], customer[place[queued]] = (
        queued,
        np.repeat(np.arange(len(lengths)), lengths)[queued],
    )
    opening = np.maximum(table.first_cost, np.where(table.late_cost < np.inf, table.late_cost, 0))
    return Queues(
        frozen(np.append(capacity, 0.0)),
        frozen(must | (value > unserved)),
        frozen(place.astype(np.uint32)),
        frozen(word_start.astype(np.uint32)),
        frozen(customer.astype(np.uint32)),
        frozen(entry.astype(np.uint32)),
        site_cost,
        float(2 * search_table.span.max() + opening.sum() + site_cost),
    )


class Capacitated:
    proof_sites = ProofSites(
        quick=6, lucky=8, always=12, most=16
    )  # Each set takes a pass over all customers.

    def __init__(self, table: Table, search_table: Table, queues: Queues) -> None:
        self.table, self.search_table, self.queues = table, search_table, queues
        self.sites, self.customers = len(table.first_cost) - 1, len(table.start) - 1

    def bare_losses(self, plan: Array) -> Array:
        return self.losses(plan, np.zeros((1, self.sites), bool), np.arange(len(self.table.span)))

    def losses(self, plan: Array, late: Array, scenarios: Array) -> Array:
        losses, loads = np.empty(len(scenarios)), make_loads(self.table, self.queues, 1)
        capacitated_losses(self.table, self.queues, loads, plan, late, losses, scenarios)
        return losses

    def search(
        self, plan: Array, late: Array, scenarios: Array, kicks: int, seed: int, clock: Clock
    ) -> Array:
        loads, done = make_loads(self.table, self.queues, 1, slack=RUNNING_ROUNDING), 0
        for scenario, row in zip(scenarios.tolist(), late, strict=True):
            loads.random[0] = seed + scenario  # The same answer however scenarios are shared out.
            for begin in range(0, kicks or 1, KICKS_AT_ONCE):
                if not clock.expired:
                    some, work = min(kicks - begin, KICKS_AT_ONCE), int(loads.work[0]) + 10 * CALL_WORK
                    improve_recourse(self.search_table, self.queues, loads, scenario, plan, row, some, work)
                    done += not begin
        return self.losses(plan, late, scenarios[:done])

    def prove(self, plan: Array, late: Array, scenarios: Array, bits: int, clock: Clock) -> Array:
        free, losses = (
            np.flatnonzero(np.isfinite(self.table.late_cost[:-1]) & ~plan),
            np.full(len(late), np.nan),
        )
        if len(free) > bits:
            return losses
        bit, costs = np.where(np.append(plan, True), OPEN, SHUT), np.zeros(1)
        bit[free], late[:] = np.arange(len(free)), False
        for site in free:
            costs = np.concatenate([costs + self.table.late_cost[site], costs])
        for k, vector in enumerate(self._vectors(bit, scenarios, np.empty(len(costs)), clock)):
            closed = len(costs) - 1 - np.argmin((vector + costs)[::-1])  # Ties leave sites closed.
            late[k, free], losses[k] = closed >> bit[free] & 1 == 0, vector[closed] + costs[closed]
        return losses

    def set_kernels(self, clock: Clock) -> SetKernels:
        def each(bit: Array, costs: Array, vectors: Array, scenarios: Array) -> Iterator[tuple[int, Array]]:
            for v, vector in zip(scenarios, self._vectors(bit, scenarios, vectors[0], clock), strict=False):
                add_best_recourse(vector, costs)
                yield v, vector

        def tabulate_plans(*given: Array) -> None:
            plans, out = given[4:]
            for v, vector in each(*given[:4]):
                out[:, v] = vector[plans]

        def count_misses(*given: Array) -> None:
            weight, room, misses = given[4:]
            for v, vector in each(*given[:4]):
                misses[vector > room] += weight[v]

        def add_losses(*given: Array) -> None:
            weight, totals = given[4:]
            for v, vector in each(*given[:4]):
                totals += weight[v] * vector

        return SetKernels(tabulate_plans, count_misses, add_losses)

    def search_seconds(self, plan: Array, kicks: int) -> float:
        one_move = 300 + 80 * self.customers / (int(plan.sum()) + 3)
        return 1e-9 * (2e4 + one_move * (4 * self.sites + MOVES_PER_KICK * kicks))

    def sets_seconds(self, bits: int) -> float:
        return 2e-5 + 1e-9 * 2**bits * (100 + 15 * self.customers + 15 * self.sites)

    def _vectors(self, bit: Array, scenarios: Array, vector: Array, clock: Clock) -> Iterator[Array]:
        """Minus the revenue of every set, a scenario at a time, until time ends."""
        loads = make_loads(self.table, self.queues, 1)
        size = int(2**20 * 5 * CALL_SECONDS / self.sets_seconds(20)) + 1
        for scenario in scenarios.tolist():
            for begin in range(0, len(vector), size):
                if begin and clock.expired:
                    return
                cost_sets(self.table, self.queues, loads, scenario, bit, begin, vector[begin : begin + size])
            yield vector

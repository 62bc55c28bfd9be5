"""Every first-stage plan, numbered by the set of free sites that it leaves closed."""

import functools

import numpy as np

from heurfac.model.checks import Array
from heurfac.recourse.evaluator import CALL_SECONDS, Evaluator
from heurfac.recourse.kernels.subsets import OPEN, SHUT, count_misses, tabulate_plans
from heurfac.runtime.workers import Workers

BUFFER_BYTES = 0.8e9  # For all threads together.
TABLE_CELLS = 20_000_000


class Plans:
    def __init__(self, evaluator: Evaluator) -> None:
        self.limits = evaluator.problem._limits
        self.free = np.flatnonzero(self.limits.free)
        self.count = 1 << len(self.free)
        self.batch = max(TABLE_CELLS // evaluator.scenarios, 1)  # Plans that one table can hold.
        self.seconds_each = transform_seconds(len(self.free), evaluator.problem.preferences.size)
        self.evaluator = evaluator
        if len(self.free) >= 18:
            threads = min(evaluator.workers.jobs, int(BUFFER_BYTES / (12 * self.count)))
            self.evaluator = evaluator.using(Workers(threads))
        bit = np.where(np.append(self.limits.required, True), OPEN, SHUT)
        bit[self.free] = np.arange(len(self.free))
        self._layout = evaluator.table, bit, evaluator.table.late_cost[self.free]
        self.paid = self._totals(self.limits.first_cost)
        sizes = self._totals(np.ones(evaluator.sites, np.int32))
        self.allowed = (self.paid <= self.limits.budget) & (sizes <= self.limits.max_open)

    def masks(self, numbers: Array) -> Array:
        plans = np.tile(self.limits.required, (len(numbers), 1))
        for bit, site in enumerate(self.free):
            plans[:, site] = numbers >> bit & 1 == 0
        return plans

    def losses(self, numbers: Array) -> Array | None:
        """Plans x scenarios, each under its best recourse. None if time ran out."""
        evaluator = self.evaluator
        table = np.zeros((len(numbers), evaluator.scenarios))

        def run(chunk: Array) -> bool:
            tabulate_plans(*self._layout, np.empty(self.count), chunk, numbers, table)
            return True

        seconds = self.seconds_each + 3e-9 * len(numbers)
        if len(evaluator.in_chunks(run, evaluator.levels.counted, seconds)) < len(evaluator.levels.counted):
            return None
        table += self.paid[numbers, None] + evaluator.offset
        return table

    def misses(self, scenarios: Array, weight: Array, value: float) -> Array:
        """For every plan, the weight of those of these scenarios in which it loses more than `value`."""
        room, evaluator = value - self.evaluator.offset - self.paid, self.evaluator
        threads, size = evaluator.workers.jobs, max(int(CALL_SECONDS / self.seconds_each), 1)

        def run(thread: int) -> Array:
            vector, misses, mine = (
                np.empty(self.count),
                np.zeros(self.count, np.uint32),
                scenarios[thread::threads],
            )
            for begin in range(0, len(mine), size):
                if not evaluator.clock.expired:
                    count_misses(
                        *self._layout, vector, mine[begin : begin + size].copy(), weight, room, misses
                    )
            return misses

        return functools.reduce(
            np.add, evaluator.workers.map(run, range(threads), self.seconds_each * len(scenarios))
        )

    def _totals(self, amounts: Array) -> Array:
        totals = np.array([amounts[self.limits.required].sum()], amounts.dtype)
        for site in self.free:
            totals = np.concatenate([totals + amounts[site], totals])
        return totals


def transform_seconds(free_sites: int, entries: int) -> float:
    """A rough cost of pricing every plan in one scenario."""
    return 1e-9 * (50 + 2 * entries + 2**free_sites * (3 + 0.3 * free_sites))

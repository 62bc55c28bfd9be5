"""Every first-stage plan, numbered by the set of free sites that it leaves closed."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from heurfac.engines.engine import CALL_SECONDS
from heurfac.engines.kernels.subsets import ALWAYS, NEVER
from heurfac.model.checks import Array
from heurfac.recourse.evaluator import Evaluator
from heurfac.runtime.status import status
from heurfac.runtime.workers import Workers

BUFFER_BYTES = 0.8e9  # For all threads together.
TABLE_CELLS = 20_000_000
TABLE_ROWS = 2**21  # More plans than this are quicker to rule out than to compare.


class Plans:
    def __init__(self, evaluator: Evaluator) -> None:
        sample = evaluator.sample
        self.limits, self.free = sample.limits, np.flatnonzero(sample.limits.free)
        self.count = 1 << len(self.free)
        self.batch = int(np.clip(TABLE_CELLS // sample.scenarios, 1, TABLE_ROWS))  # Plans in one table.
        self.seconds_each = sample.engine.sets_seconds(len(self.free))
        self.evaluator = evaluator
        if len(self.free) >= 18:  # Only then is a buffer worth asking how many cores there are.
            threads = min(evaluator.workers.jobs, int(BUFFER_BYTES / (12 * self.count)))
            self.evaluator = replace(evaluator, workers=Workers(threads))
        bit = np.where(np.append(self.limits.required, True), ALWAYS, NEVER)
        bit[self.free] = np.arange(len(self.free))
        self._kernels = sample.engine.set_kernels(evaluator.clock)
        self._layout = bit, sample.late_cost[self.free]
        self.paid = self._totals(self.limits.first_cost)
        sizes = self._totals(np.ones(sample.sites, np.int32))
        self.allowed = (self.paid <= self.limits.budget) & (sizes <= self.limits.max_open)
        self.allowed &= sizes >= self.limits.min_open
        for group in self.limits.groups:
            self.allowed &= self._totals(np.bincount(group, minlength=sample.sites)) <= 1

    def masks(self, numbers: Array) -> Array:
        plans = np.tile(self.limits.required, (len(numbers), 1))
        for bit, site in enumerate(self.free):
            plans[:, site] = numbers >> bit & 1 == 0
        return plans

    def losses(self, numbers: Array) -> Array | None:
        """Plans x scenarios, each under its best recourse. None if time ran out."""
        sample = self.evaluator.sample
        table = np.zeros((len(numbers), sample.scenarios))
        table[0, sample.levels.counted] = np.nan  # Until a scenario is done.

        def run(chunk: Array) -> None:
            status(f"pricing {len(numbers):,} plans: scenario {chunk[0] + 1:,} of {sample.scenarios:,}")
            self._kernels.tabulate_plans(*self._layout, np.empty((2, self.count)), chunk, numbers, table)

        self.evaluator.in_chunks(run, sample.levels.counted, self.seconds_each + 3e-9 * len(numbers))
        if np.isnan(table[0]).any():
            return None
        table += self.paid[numbers, None]
        return table

    def misses(self, scenarios: Array, weight: Array, value: float) -> Array:
        """For every plan, the weight of those of these scenarios in which it loses more than `value`."""
        return self._accumulate(self._kernels.count_misses, scenarios, weight, value - self.paid)

    def means(self, weights: Array) -> Array:
        """Every plan's mean loss under these weights."""
        return self.paid + self._accumulate(self._kernels.add_losses, np.flatnonzero(weights), weights)

    def _accumulate(self, add: Callable[..., None], scenarios: Array, weight: Array, *given: Array) -> Array:
        workers, clock = self.evaluator.workers, self.evaluator.clock
        size = max(int(CALL_SECONDS / self.seconds_each), 1)

        def run(thread: int) -> Array:
            vectors, totals = np.empty((2, self.count)), np.zeros(self.count, weight.dtype)
            mine = scenarios[thread :: workers.jobs].copy()
            for begin in range(0, len(mine), size):
                if not clock.expired:
                    add(*self._layout, vectors, mine[begin : begin + size], weight, *given, totals)
            return totals

        parts = workers.map(run, range(workers.jobs), self.seconds_each * len(scenarios))
        return functools.reduce(np.add, parts)

    def _totals(self, amounts: Array) -> Array:
        totals = np.array([amounts[self.limits.required].sum()], amounts.dtype)
        for site in self.free:
            totals = np.concatenate([totals + amounts[site], totals])
        return totals

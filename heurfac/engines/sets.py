"""The losses of every set of sites, for an engine that has to price each set by itself."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from heurfac.engines.engine import CALL_SECONDS
from heurfac.engines.kernels.subsets import add_best_recourse
from heurfac.engines.proofs import SetKernels
from heurfac.model.checks import Array
from heurfac.runtime.clock import Clock


class OneByOne(NamedTuple):
    """`cost(scenario, bit, begin, vector)` writes what serving costs from the sets from number `begin` on.

    It writes NaN if time ended first.
    """

    cost: Callable[[int, Array, int, Array], None]
    seconds_each: float
    clock: Clock

    def vectors(self, bit: Array, scenarios: Array, vector: Array) -> Iterator[Array]:
        """That of every set, a scenario at a time, until time ends."""
        size = int(5 * CALL_SECONDS / self.seconds_each) + 1
        for scenario in scenarios.tolist():
            for begin in range(0, len(vector), size):
                if begin and self.clock.expired:
                    return
                self.cost(scenario, bit, begin, vector[begin : begin + size])
                if math.isnan(vector[begin]):
                    return
            yield vector

    def kernels(self) -> SetKernels:
        return SetKernels(self._tabulate_plans, self._count_misses, self._add_losses)

    def _losses(
        self, bit: Array, costs: Array, vectors: Array, scenarios: Array
    ) -> Iterator[tuple[int, Array]]:
        for v, vector in zip(scenarios, self.vectors(bit, scenarios, vectors[0]), strict=False):
            add_best_recourse(vector, costs)
            yield v, vector

    def _tabulate_plans(self, *given: Array) -> None:
        plans, out = given[4:]
        for v, vector in self._losses(*given[:4]):
            out[:, v] = vector[plans]

    def _count_misses(self, *given: Array) -> None:
        weight, room, misses = given[4:]
        for v, vector in self._losses(*given[:4]):
            misses[vector > room] += weight[v]

    def _add_losses(self, *given: Array) -> None:
        weight, totals = given[4:]
        for v, vector in self._losses(*given[:4]):
            totals += weight[v] * vector

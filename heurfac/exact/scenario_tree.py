"""A lower bound on one scenario's least loss, raised on demand by best-first branching on sites."""

import heapq
import itertools
from dataclasses import dataclass, field

import numpy as np

from heurfac.exact.kernels.prices import SKIP_RATIO, Options, Point, improve_prices
from heurfac.model.checks import Array
from heurfac.recourse.evaluator import Evaluator

COLD_ROUNDS, WARM_ROUNDS = 60, 10  # Of ten steps each, before a node may branch.


class Relaxation:
    """What all scenarios share. Rankings are cut, and the last option earns the most that the rest could."""

    def __init__(self, foresight: Evaluator, required: Array, typical: Array) -> None:
        self.foresight, table, cost = foresight, foresight.sample.table, foresight.sample.late_cost
        self.low, self.high = required.astype(float), np.isfinite(cost).astype(float)
        self.cost = np.where(np.isfinite(cost), cost, 0.0)
        begin = table.start[:-1].astype(np.int64)
        self.counts = (
            np.minimum(np.diff(table.start) - 2, 6 + 4 * len(cost) // max(int(typical.sum()), 1)) + 1
        )
        self.counts = self.counts.astype(np.int64)
        self.start = np.concatenate([[0], np.cumsum(self.counts)])
        self.entries = np.arange(self.start[-1]) + np.repeat(begin - self.start[:-1], self.counts)
        self.site = table.site[self.entries]
        self.site[self.start[1:] - 1] = len(cost)
        self.opening = max(self.cost[typical].sum(), np.median(self.cost)) / len(begin)  # For each customer.
        self.rounds = int(np.clip(2e6 / len(self.entries), 1, 6))  # In one call, which must stay short.
        self._shared = self._incomes(0) if len(table.value) == 1 else None

    def options(self, scenario: int) -> Options:
        demand = self.foresight.sample.table.demand
        income = self._incomes(scenario) if self._shared is None else self._shared
        income = income * np.repeat(demand[min(scenario, len(demand) - 1)], self.counts)
        first = self.start[:-1]
        spread = np.maximum.reduceat(income, first) - np.minimum.reduceat(income, first)
        usual = float(np.median(spread)) or float(spread.mean()) or 1.0
        step = np.clip(0.03 * usual, 0.35 * self.opening, 3 * self.opening or None) * np.clip(
            spread / usual, 0.1, 3
        )
        pull = np.bincount(self.site, np.repeat(step, self.counts), len(self.cost) + 1)[:-1]
        return Options(
            self.start, self.site, income, self.cost, step, 0.5 / (1 + SKIP_RATIO) / (pull + step.min())
        )

    def origin(self) -> Point:
        share, use, skip = np.zeros((3, len(self.entries)), np.float32)
        share[self.start[:-1]] = 1
        return Point(share, use, skip, self.low.copy(), np.zeros(len(self.counts)))

    def _incomes(self, row: int) -> Array:
        value = self.foresight.sample.table.value[row]
        income = value[self.entries]
        income[self.start[1:] - 1] = np.maximum.reduceat(value, self.entries)[self.start[1:] - 1]
        return income


@dataclass(order=True)
class _Node:
    bound: float
    number: int
    fixed: tuple[tuple[int, int], ...] = field(compare=False)
    point: Point | None = field(compare=False)  # Shared with its sibling until either is visited.
    patience: int = field(default=WARM_ROUNDS, compare=False)


class ScenarioTree:
    """`bound` is proven. `ceiling` is the loss of a known solution, so the bound cannot pass it."""

    def __init__(self, relaxation: Relaxation, scenario: int, bound: float, ceiling: float) -> None:
        self.relaxation, self.scenario, self.ceiling = relaxation, scenario, ceiling
        self._numbers = itertools.count()
        self._nodes = [_Node(bound, next(self._numbers), (), None)]

    @property
    def bound(self) -> float:
        return self._nodes[0].bound

    def raise_to(self, target: float, visits: int) -> None:
        options, clock = self.relaxation.options(self.scenario), self.relaxation.foresight.clock
        for _ in range(visits):
            if self.bound >= target or self.ceiling < target or clock.expired:
                break
            for node in self._visit(heapq.heappop(self._nodes), options, target):
                heapq.heappush(self._nodes, node)

    def forget(self, keep: int) -> None:
        """Free the warm starts of all but the nodes with the lowest bounds."""
        for node in sorted(self._nodes)[keep:]:
            node.point = None

    def _visit(self, node: _Node, options: Options, target: float) -> list[_Node]:
        relaxation = self.relaxation
        low, high = relaxation.low.copy(), relaxation.high.copy()
        for site, state in node.fixed:
            low[site] = high[site] = state
        if node.point is None:
            node.point, node.patience = relaxation.origin(), COLD_ROUNDS
        point = Point(*(part.copy() for part in node.point))
        scratch = np.empty((3, len(low) + 1))
        bound, loss = improve_prices(options, point, low, high, scratch, relaxation.rounds, target)
        settled = bool((low == high).all())
        bound, self.ceiling = loss if settled else bound, min(self.ceiling, loss)
        hopeful = bound - node.bound > 0.25 * (target - bound)  # At this pace it needs no branching.
        node.bound, node.point, node.patience = (
            max(node.bound, bound),
            point,
            node.patience - relaxation.rounds,
        )
        if node.bound >= target or node.patience > 0 or hopeful or settled:
            return [node]
        doubt = np.minimum(point.opened, 1 - point.opened) / options.site_step
        site = int(np.argmax(np.where(low == high, -1, doubt)))
        return [
            _Node(node.bound, next(self._numbers), (*node.fixed, (site, state)), point) for state in (0, 1)
        ]

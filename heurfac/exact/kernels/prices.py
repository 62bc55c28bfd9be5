"""Lagrangian prices for one scenario in which every site can still be chosen.

Customer j takes one *option*: a site of their ranking, or the last option, "none of these". Two constraints
tie that to the sites: a chosen site is open (price `use`), and one passed over is closed (price `skip`).
Any non-negative prices give a lower bound. Primal-dual steps (Chambolle and Pock) move them towards the best.
"""

from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.runtime.jit import inner, ix, kernel


class Options(NamedTuple):
    start: Array  # customer -> first option
    site: Array  # option -> site
    income: Array  # option
    cost: Array  # site
    price_step: Array  # customer
    site_step: Array  # site


class Point(NamedTuple):
    """Where the iteration stands."""

    share: Array  # option -> how much of the customer takes it
    use: Array
    skip: Array
    opened: Array  # site -> how open it is
    level: Array  # customer -> the threshold of their last projection, a warm start for the next


SKIP_RATIO = 0.3  # The step of `skip` against that of `use`.


@inner
def _threshold(wanted: Array, count: int, level: float) -> float:
    """The level above which the wanted shares sum to 1, by Newton's method."""
    for _ in range(50):
        total, above = 0.0, 0
        for r in range(count):
            total += wanted[r] if wanted[r] > level else 0.0
            above += wanted[r] > level
        previous, level = level, (total - 1) / above if above else wanted[0] - 1
        if abs(level - previous) < 1e-9:
            break
    return level


@inner
def _step_customer(
    options: Options, point: Point, j: int, ahead: Array, reduced: Array, wanted: Array
) -> None:
    begin, count = options.start[j], options.start[j + 1] - options.start[j]
    share, use, skip, step = point.share, point.use, point.skip, options.price_step[j]
    pace, passed = 0.5 / (step * (1 + SKIP_RATIO * count * count / 9)), 0.0
    for r in range(count):
        e = ix(begin + r)
        wanted[r] = share[e] - pace * (passed + use[e] - options.income[e])
        passed += skip[e]
    level = point.level[j] = _threshold(wanted, count, point.level[j])
    beyond = 1.0
    for r in range(count - 1):
        e, new = ix(begin + r), max(wanted[r] - level, 0.0)
        i, leading = options.site[e], 2 * new - share[e]
        share[e], beyond = new, beyond - leading
        use[e] = max(use[e] + step * (leading - ahead[i]), 0.0)
        skip[e] = max(skip[e] + step * SKIP_RATIO * (beyond + ahead[i] - 1), 0.0)
        reduced[i] += np.float64(skip[e]) - np.float64(use[e])
    share[begin + count - 1] = max(wanted[count - 1] - level, 0.0)


@inner
def _bound(options: Options, point: Point, low: Array, high: Array, reduced: Array) -> float:
    """The Lagrangian at these prices. It also fills `reduced`, the sites' costs net of the prices."""
    for i in range(len(reduced)):
        reduced[i] = options.cost[i]
    total = 0.0
    for j in range(len(point.level)):
        passed, best, last = 0.0, np.inf, options.start[j + 1] - 1
        for e in range(options.start[j], last):
            use, skip = np.float64(point.use[ix(e)]), np.float64(point.skip[ix(e)])
            best = min(best, passed + use - options.income[ix(e)])
            passed += skip
            reduced[options.site[ix(e)]] += skip - use
        total += min(best, passed - options.income[last]) - passed
    for i in range(len(reduced)):
        total += reduced[i] * (high[i] if reduced[i] < 0 else low[i])
    return total


@inner
def _rounded_loss(options: Options, opened: Array) -> float:
    loss = 0.0
    for i in range(len(opened)):
        loss += options.cost[i] if opened[i] > 0.5 else 0.0
    for j in range(len(options.start) - 1):
        e = options.start[j]
        while e < options.start[j + 1] - 1 and opened[options.site[e]] <= 0.5:
            e += 1
        loss -= options.income[e]
    return loss


@kernel
def improve_prices(
    options: Options, point: Point, low: Array, high: Array, scratch: Array, rounds: int, enough: float
) -> tuple[float, float]:
    """With each site open between `low` and `high`, return a lower bound and a rounded solution's loss."""
    sites, opened = len(low), point.opened
    reduced, ahead, wanted = scratch[0, :sites], scratch[1, :sites], scratch[2]
    best = _bound(options, point, low, high, reduced)
    for _ in range(rounds):
        for _ in range(10):
            for i in range(sites):
                new = min(max(opened[i] - options.site_step[i] * reduced[i], low[i]), high[i])
                ahead[i], opened[i], reduced[i] = 2 * new - opened[i], new, options.cost[i]
            for j in range(len(point.level)):
                _step_customer(options, point, j, ahead, reduced, wanted)
        best = max(best, _bound(options, point, low, high, reduced))
        if best >= enough:
            break
    return best, _rounded_loss(options, opened)

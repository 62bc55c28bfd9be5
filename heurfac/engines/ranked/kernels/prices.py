"""Lagrangian prices for one scenario in which every site can still be chosen.

Customer j takes one *option*: a site of their ranking, or the last option, "none of these". Two constraints
tie that to the sites: a chosen site is open (price `use`), and one passed over is closed (price `skip`).
The cuts of cuts.py have prices too.
Any non-negative prices give a lower bound. Primal-dual steps (Chambolle and Pock) move them towards the best.
"""

from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.runtime.jit import inlined, inner, ix
from heurfac.runtime.structs import struct


@struct
class Options(NamedTuple):
    """The options that are in play at one node, with the point where the iteration stands."""

    start: Array  # customer -> first option
    site: Array  # option -> site
    income: Array
    share: Array  # option -> how much of the customer takes it
    use: Array
    skip: Array
    price_step: Array  # customer
    skip_ratio: Array  # customer -> the step of `skip` against that of `use`
    level: Array  # customer -> the threshold of their last projection, a warm start for the next
    cost: Array  # site
    site_step: Array  # site; 0 if it is fixed
    opened: Array  # site -> how open it is
    reduced: Array  # site -> its cost net of the prices
    cut_use: Array  # option -> the prices of the cuts in which it is taken
    cut_skip: Array  # option -> those of the cuts whose head it ends
    load: Array  # customer -> how much their cuts slow their steps
    leading: Array  # scratch: option -> its share, extrapolated
    beyond: Array  # scratch: option -> that of the later options
    ahead: Array  # scratch, per site
    wanted: Array  # scratch, per option of a customer


@struct
class Cuts(NamedTuple):
    """In each cut, the shares of the options `taken` and of those after `end` sum to 1 at most."""

    size: Array  # one number: how many are in play
    taken: Array  # cut x its width
    width: Array
    end: Array
    price: Array
    step: Array
    place: Array  # in the pool


@inlined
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


@inlined
def _step_customer(options: Options, j: int) -> None:
    begin, count = options.start[j], options.start[j + 1] - options.start[j]
    share, use, skip, wanted, ahead = options.share, options.use, options.skip, options.wanted, options.ahead
    step, ratio = options.price_step[j], options.skip_ratio[j]
    pace, passed = 0.5 / (step * (1 + ratio * count * count / 9) + options.load[j]), 0.0
    for r in range(count):
        e = ix(begin + r)
        wanted[r] = share[e] - pace * (passed + use[e] + options.cut_use[e] - options.income[e])
        passed += skip[e] + options.cut_skip[e]
    level = options.level[j] = _threshold(wanted, count, options.level[j])
    beyond = 1.0
    for r in range(count - 1):
        e, new = ix(begin + r), max(wanted[r] - level, 0.0)
        i, leading = options.site[e], 2 * new - share[e]
        share[e], beyond = new, beyond - leading
        options.leading[e], options.beyond[e] = leading, beyond
        use[e] = max(use[e] + step * (leading - ahead[i]), 0.0)
        skip[e] = max(skip[e] + step * ratio * (beyond + ahead[i] - 1), 0.0)
        options.reduced[i] += skip[e] - use[e]
    share[begin + count - 1] = max(wanted[count - 1] - level, 0.0)


@inlined
def _charge(options: Options, cuts: Cuts, c: int, amount: float) -> None:
    options.cut_skip[cuts.end[c]] += amount
    for r in range(cuts.width[c]):
        options.cut_use[cuts.taken[c, r]] += amount


@inlined
def _step_cut(options: Options, cuts: Cuts, c: int) -> None:
    excess = options.beyond[cuts.end[c]] - 1
    for r in range(cuts.width[c]):
        excess += options.leading[cuts.taken[c, r]]
    change = max(cuts.step[c] * excess, -cuts.price[c])
    cuts.price[c] += change
    _charge(options, cuts, c, change)


@inner
def lagrangian(options: Options, cuts: Cuts) -> float:
    """The bound at these prices, but for the costs of the sites that are fixed open. It fills `reduced`."""
    reduced, use, skip, total = options.reduced, options.use, options.skip, 0.0
    for i in range(len(reduced)):
        reduced[i] = options.cost[i]
    for e in range(options.start[-1]):  # Afresh, so that no rounding has built up.
        options.cut_use[e], options.cut_skip[e] = 0.0, 0.0
    for c in range(cuts.size[0]):
        _charge(options, cuts, c, cuts.price[c])
    for j in range(len(options.level)):
        passed, best, last = 0.0, np.inf, options.start[j + 1] - 1
        for e in range(options.start[j], last):
            best = min(best, passed + use[ix(e)] + options.cut_use[ix(e)] - options.income[ix(e)])
            passed += skip[ix(e)] + options.cut_skip[ix(e)]
            reduced[options.site[ix(e)]] += skip[ix(e)] - use[ix(e)]
        total += min(best, passed - options.income[last]) - passed
    for i in range(len(reduced)):
        total += min(reduced[i], 0.0) if options.site_step[i] else 0.0
    return total


@inner
def improve_prices(options: Options, cuts: Cuts, steps: int) -> None:
    """`lagrangian` must come first, to bring `reduced` and the cuts' sums up to date."""
    opened, reduced = options.opened, options.reduced
    for _ in range(steps):
        for i in range(len(opened)):
            new = min(max(opened[i] - options.site_step[i] * reduced[i], 0.0), 1.0)
            options.ahead[i], opened[i], reduced[i] = 2 * new - opened[i], new, options.cost[i]
        for j in range(len(options.level)):
            if options.start[j + 1] - options.start[j] > 1:
                _step_customer(options, j)
        for c in range(cuts.size[0]):
            _step_cut(options, cuts, c)

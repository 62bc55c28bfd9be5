"""The criterion inside the kernels. model/goal.py and weighted.py have the same rules for Python."""

from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.levels import ROUNDING
from heurfac.recourse.kernels.layout import Effort
from heurfac.runtime.jit import inlined, inner


class Aim(NamedTuple):
    """What the search minimises, and within which limits."""

    min_open: int
    max_open: int
    budget: float
    tolerance: float
    has_recourse: bool
    has_shortages: bool  # someone must be served, and a site may be too small
    temperature: float = 0.0  # the usual size of a worsening that is accepted
    below: float = 0.0  # probability of the scenarios left out below the window
    # For a weighted mean of the sorted losses: the parts of its `Curve`.
    curve_start: float = 0.0
    curve: Array = np.zeros(0)
    # With no curve, for a quantile: its level, and the parts of its `Floor`.
    level: float = 1.0
    floor_start: float = 1.0
    floor_base: float = -np.inf
    floor_slope: float = 0.0
    floor_odds: float = 0.0
    penalty: float = 0.0
    softness: float = 0.0  # losses this close to the quantile count too


@inlined
def allowed_misses(aim: Aim, probability: Array) -> float:
    """How much of a window's probability may lie above the quantile."""
    allowed = aim.below - aim.level + 1e-9
    for weight in probability:
        allowed += weight
    return allowed


@inner
def _floor(aim: Aim, level: float, paid: float) -> float:
    if level >= 1 - ROUNDING or aim.floor_base == -np.inf:
        return -np.inf
    return aim.floor_base + (1 - level) * (aim.floor_slope + aim.floor_odds * (paid - aim.floor_base) / level)


@inner
def _sort(column: Array, order: Array) -> None:
    """Shell sort: it needs no buffer, and the last order is nearly right."""
    gap = len(order) // 16 + 1
    while gap:
        for k in range(gap, len(order)):
            s = order[k]
            while k >= gap and column[order[k - gap]] > column[s]:
                order[k] = order[k - gap]
                k -= gap
            order[k] = s
        gap = 0 if gap == 1 else max(gap // 3, 1)


@inner
def weight_up_to(aim: Aim, level: float) -> float:
    steps = len(aim.curve) - 1
    place = min(max(level - aim.curve_start, 0.0) / (1 - aim.curve_start), 1.0) * steps
    k = min(int(place), steps - 1)
    return aim.curve[k] + (place - k) * (aim.curve[k + 1] - aim.curve[k])


@inner
def _weighted_mean(column: Array, order: Array, probability: Array, aim: Aim) -> float:
    level, total = aim.below, 0.0
    before = weight_up_to(aim, level)
    for s in order:
        level += probability[s]
        reached = weight_up_to(aim, level)
        total, before = total + (reached - before) * column[s], reached
    return total


@inner
def score(slots: Effort, column: Array, order: Array, probability: Array, aim: Aim, paid: float) -> float:
    """A weighted mean of `column`; or its penalised quantile, softened so that a search does not stick."""
    _sort(column, order)
    slots.work[0] += 20 + len(order) * (15 + min(len(order) // 8, 30))
    if len(aim.curve):
        return _weighted_mean(column, order, probability, aim)
    k, level = 0, aim.below + probability[order[0]]
    while level < aim.level and k + 1 < len(order):
        k += 1
        level += probability[order[k]]
    quantile, softness, total = column[order[k]], aim.softness, 1.0
    while k > 0 and quantile - column[order[k - 1]] < 10 * softness:
        k -= 1
        total += np.exp((column[order[k]] - quantile) / softness)
    if total > 1:
        quantile += softness * np.log(total)
    short = _floor(aim, level, paid) - quantile
    if abs(short) < 10 * softness:
        short = softness * np.log1p(np.exp(short / softness))
    return quantile + aim.penalty * short if short > aim.tolerance else quantile


@inner
def value(column: Array, order: Array, probability: Array, aim: Aim, paid: float) -> float:
    """The first loss that clears its floor, or infinity. `order` must be sorted, as `score` leaves it."""
    level = aim.below
    for s in order:
        level += probability[s]
        if level >= aim.floor_start - ROUNDING and column[s] >= _floor(aim, level, paid) - aim.tolerance:
            return column[s]
    return np.inf

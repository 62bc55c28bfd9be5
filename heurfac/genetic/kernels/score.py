"""The criterion inside the kernels. model/goal.py has the same rule for Python."""

from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.levels import ROUNDING
from heurfac.recourse.kernels.layout import Slots
from heurfac.runtime.jit import inner


class Aim(NamedTuple):
    """What the search minimises, and within which limits."""

    below: float  # probability of the scenarios left out below the window
    level: float
    floor_start: float
    floor_base: float
    floor_slope: float
    floor_odds: float
    penalty: float
    softness: float  # losses this close to the quantile count too
    temperature: float  # the usual size of a worsening that is accepted
    max_open: int
    budget: float
    tolerance: float
    has_recourse: bool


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
def score(slots: Slots, column: Array, order: Array, probability: Array, aim: Aim, paid: float) -> float:
    """The penalised quantile of `column`, smoothed so that a search does not stick on its ridges."""
    _sort(column, order)
    slots.work[0] += 20 + len(order) * (15 + len(order) // 8)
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

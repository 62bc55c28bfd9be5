"""The criterion inside the kernels. model/goal.py and weighted.py have the same rules for Python."""

from typing import NamedTuple

import numpy as np

from heurfac.engines.kernels.random import SearchState
from heurfac.model.checks import Array
from heurfac.model.levels import ROUNDING
from heurfac.runtime.jit import inlined, inner
from heurfac.runtime.structs import struct


@struct
class Objective(NamedTuple):
    """What the search minimises, and within which limits."""

    min_open: int
    max_open: int
    budget: float
    tolerance: float
    has_recourse: bool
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
def allowed_misses(objective: Objective, probability: Array) -> float:
    """How much of a window's probability may lie above the quantile."""
    allowed = objective.below - objective.level + 1e-9
    for weight in probability:
        allowed += weight
    return allowed


@inner
def _floor(objective: Objective, level: float, paid: float) -> float:
    if level >= 1 - ROUNDING or objective.floor_base == -np.inf:
        return -np.inf
    return objective.floor_base + (1 - level) * (
        objective.floor_slope + objective.floor_odds * (paid - objective.floor_base) / level
    )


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
def weight_up_to(objective: Objective, level: float) -> float:
    steps = len(objective.curve) - 1
    place = min(max(level - objective.curve_start, 0.0) / (1 - objective.curve_start), 1.0) * steps
    k = min(int(place), steps - 1)
    return objective.curve[k] + (place - k) * (objective.curve[k + 1] - objective.curve[k])


@inner
def _weighted_mean(column: Array, order: Array, probability: Array, objective: Objective) -> float:
    level, total = objective.below, 0.0
    before = weight_up_to(objective, level)
    for s in order:
        level += probability[s]
        reached = weight_up_to(objective, level)
        total, before = total + (reached - before) * column[s], reached
    return total


@inner
def score(
    state: SearchState, column: Array, order: Array, probability: Array, objective: Objective, paid: float
) -> float:
    """A weighted mean of `column`; or its penalised quantile, softened so that a search does not stick."""
    _sort(column, order)
    state.work[0] += 20 + len(order) * (15 + min(len(order) // 8, 30))
    if len(objective.curve):
        return _weighted_mean(column, order, probability, objective)
    k, level = 0, objective.below + probability[order[0]]
    while level < objective.level and k + 1 < len(order):
        k += 1
        level += probability[order[k]]
    quantile, softness, total = column[order[k]], objective.softness, 1.0
    while k > 0 and quantile - column[order[k - 1]] < 10 * softness:
        k -= 1
        total += np.exp((column[order[k]] - quantile) / softness)
    if total > 1:
        quantile += softness * np.log(total)
    short = _floor(objective, level, paid) - quantile
    if abs(short) < 10 * softness:
        short = softness * np.log1p(np.exp(short / softness))
    return quantile + objective.penalty * short if short > objective.tolerance else quantile


@inner
def value(column: Array, order: Array, probability: Array, objective: Objective, paid: float) -> float:
    """The first loss that clears its floor, or infinity. `order` must be sorted, as `score` leaves it."""
    level = objective.below
    for s in order:
        level += probability[s]
        if (
            level >= objective.floor_start - ROUNDING
            and column[s] >= _floor(objective, level, paid) - objective.tolerance
        ):
            return column[s]
    return np.inf

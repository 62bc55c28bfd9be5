"""Vectors with an entry for every set of sites, and transforms over subsets.

A vector is indexed by the set of *closed* sites. `bit` gives each site its place in that index, or says that
it is ALWAYS open, or NEVER.
"""

import numpy as np

from heurfac.model.checks import Array
from heurfac.runtime.jit import flag, inner, ix, kernel

ALWAYS, NEVER = -1, -2
CACHED_BITS = 12  # The passes over a block of this size stay in the first-level cache.


@inner
def _combine(low: Array, high: Array, cost: float, least: bool) -> None:
    if least:
        for k in range(len(low)):
            other = low[k] + cost
            high[k] = other if other < high[k] else high[k]
    else:
        for k in range(len(low)):
            high[k] += low[k]


@inner
def _pass(vector: Array, b: int, cost: float, least: bool) -> None:
    half = 1 << b
    if b >= 4:
        for begin in range(0, len(vector), 2 * half):
            _combine(vector[begin : begin + half], vector[begin + half : begin + 2 * half], cost, least)
        return
    for k in range(len(vector) // 2):  # Runs this short are quicker as one flat loop.
        low = k + (k & -half)
        without, within = vector[ix(low)], vector[ix(low + half)]
        vector[ix(low + half)] = min(within, without + cost) if least else within + without


@inner
def transform(vector: Array, costs: Array, least: bool) -> None:
    """Sum over subsets; or, if `least`, take the least over subsets plus the cost of the difference."""
    bits = len(costs)
    cached = min(bits, CACHED_BITS)
    for begin in range(0, len(vector), 1 << cached):
        for b in range(cached):
            if not least or costs[b] < np.inf:
                _pass(vector[begin : begin + (1 << cached)], b, costs[b], least)
    for b in range(cached, bits):
        if not least or costs[b] < np.inf:
            _pass(vector, b, costs[b], least)


@kernel
def add_best_recourse(vector: Array, costs: Array) -> None:
    transform(vector, costs, flag(True))

"""Random choices inside kernels, from a state that the caller owns."""

import numpy as np

from heurfac.recourse.kernels.layout import Effort, Slots, Table
from heurfac.runtime.jit import inner, wide


@inner
def uniform(slots: Effort) -> float:
    """A number in [0, 1), by SplitMix64."""
    slots.random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = slots.random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inner
def below(slots: Effort, count: int) -> int:
    return int(uniform(slots) * count)


@inner
def rival(table: Table, slots: Slots, row: int, i: int, is_open: bool) -> int:
    """A site, open or closed as asked, that competes with i for a customer. It is i if none turns up."""
    begin, none = wide(table.client_start[i]), len(slots.extra) - 1
    clients = wide(table.client_start[i + 1]) - begin
    keen = min(clients, 6 * slots.first.shape[1] // none + 6)
    for _ in range(6 if clients else 0):
        j = table.client[begin + below(slots, keen)]
        if is_open:
            rank = wide(slots.first[row, j] if uniform(slots) < 0.5 else slots.second[row, j])
        else:
            rank = below(slots, wide(slots.second[row, j]))
        k = wide(table.site[table.start[j] + rank])
        if k != i and k != none and slots.is_open[row, k] == is_open:
            return k
    return i

"""The continuous knapsack: the most that a site can gain by filling its capacity with the best customers."""

from heurfac.model.checks import Array
from heurfac.runtime.jit import inner, ix


@inner
def fill(gain: Array, size: Array, count: int, capacity: float) -> tuple[float, float, float]:
    """Return the gain, the least gain a unit that is taken, and the share that is taken at just that gain.

    The first `count` items have positive gains for a unit. They are reordered, as in quickselect.
    """
    total, weight = 0.0, 0.0
    for k in range(count):
        total, weight = total + gain[k] * size[k], weight + size[k]
    if weight <= capacity:
        return total, 0.0, 0.0
    low, high, total = 0, count, 0.0
    while True:
        pivot, above, heavier, gained, level = gain[(low + high) // 2], low, 0.0, 0.0, 0.0
        for k in range(low, high):  # Written without branches, which would be mispredicted.
            one, units = gain[ix(k)], size[ix(k)]
            gain[ix(k)], size[ix(k)] = gain[ix(above)], size[ix(above)]
            gain[ix(above)], size[ix(above)] = one, units
            taken = units if one > pivot else 0.0
            above, heavier, gained = above + (one > pivot), heavier + taken, gained + taken * one
            level += units if one == pivot else 0.0
        if heavier > capacity:
            high = above
            continue
        total, capacity, low, end = total + gained, capacity - heavier, above, above
        for k in range(above, high if level < capacity else above):
            gain[ix(end)], size[ix(end)] = gain[ix(k)], size[ix(k)]
            end += gain[ix(k)] < pivot
        if end == above:
            return total + pivot * min(capacity, level), pivot, min(capacity / level, 1.0)
        total, capacity, high = total + pivot * level, capacity - level, end

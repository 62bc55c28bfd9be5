"""The baseline's inner loops. Every price comes from a fresh pass over the customers."""

from typing import NamedTuple

import numba
import numpy as np
from numpy import ndarray

compiled = numba.njit(cache=True, nogil=True)
LEAST_GAIN = 1e-9


class Data(NamedTuple):
    ranking: ndarray  # customers x places -> site
    margin: ndarray  # customers x places; never negative
    depth: ndarray  # customer -> the places up to their last positive margin
    demand: ndarray  # scenarios x customers
    first_cost: ndarray
    late_cost: ndarray


@compiled
def price(data: Data, v: int, is_open: ndarray, row: ndarray, gain: ndarray, overlap: ndarray) -> float:
    """Return the revenue in scenario v, and write what flipping each site would add to it.

    Only an open site with a `row` may close. overlap[row[k], i] corrects the two gains of swapping k for i.
    """
    ranking, margin, depth, demand = data.ranking, data.margin, data.depth, data.demand[v]
    revenue = 0.0
    gain[:] = 0
    for j in range(len(ranking)):
        first, end = 0, depth[j]
        while first < end and not is_open[ranking[j, first]]:
            first += 1
        now = margin[j, first] if first < end else 0.0
        revenue += demand[j] * now
        for place in range(first):
            gain[ranking[j, place]] += demand[j] * (margin[j, place] - now)
        if first < end and row[ranking[j, first]] >= 0:
            second = first + 1
            while second < end and not is_open[ranking[j, second]]:
                second += 1
            then = margin[j, second] if second < end else 0.0
            gain[ranking[j, first]] += demand[j] * (then - now)
            corrections = overlap[row[ranking[j, first]]]
            for place in range(first):
                corrections[ranking[j, place]] += demand[j] * (now - then)
            for place in range(first + 1, second):
                corrections[ranking[j, place]] += demand[j] * (margin[j, place] - then)
    return revenue


@compiled
def descend(data: Data, v: int, plan: ndarray, is_open: ndarray, overlap: ndarray) -> float:
    """Add, drop and swap late sites while that pays. Return the loss, but for the plan's cost."""
    sites = len(plan)
    row, late, gain = np.empty(sites, np.int64), np.empty(sites, np.int64), np.empty(sites)
    while True:
        count, loss = 0, 0.0
        for i in range(sites):
            row[i] = -1
            if is_open[i] and not plan[i]:
                late[count], row[i], count, loss = i, count, count + 1, loss + data.late_cost[i]
        overlap[:count] = 0
        loss -= price(data, v, is_open, row, gain, overlap)
        best, flipped, dropped = LEAST_GAIN, -1, -1
        for i in range(sites):
            gain[i] += data.late_cost[i] if is_open[i] else -data.late_cost[i]
            if not plan[i] and gain[i] > best:
                best, flipped = gain[i], i
        for k in range(count):
            for i in range(sites):
                if not is_open[i] and gain[i] + gain[late[k]] + overlap[k, i] > best:
                    best, flipped, dropped = gain[i] + gain[late[k]] + overlap[k, i], i, late[k]
        if flipped < 0:
            return loss
        is_open[flipped] = not is_open[flipped]
        if dropped >= 0:
            is_open[dropped] = False


@compiled
def evaluate(
    data: Data, plan: ndarray, late: ndarray, order: ndarray, cutoff: float, misses: int
) -> tuple[ndarray, ndarray]:
    """The losses and the late openings. There are no losses if more than `misses` reach the cutoff."""
    losses, found, overlap = np.empty(len(late)), np.empty_like(late), np.empty((len(plan), len(plan)))
    paid = (data.first_cost * plan).sum()
    for v in order:
        is_open = late[v] | plan
        losses[v] = paid + descend(data, v, plan, is_open, overlap)
        found[v] = is_open & ~plan
        misses -= losses[v] >= cutoff
        if misses < 0:
            return losses[:0], found
    return losses, found


@compiled
def neighbours(data: Data, plan: ndarray, late: ndarray, losses: ndarray, watched: ndarray) -> ndarray:
    """Estimated losses, by dropped site x added site x watched scenario. The last of each means none."""
    sites, chosen, first_cost, late_cost = len(plan), np.flatnonzero(plan), data.first_cost, data.late_cost
    row = np.full(sites, -1)
    row[chosen] = np.arange(len(chosen))
    after = np.full((len(chosen) + 1, sites + 1, len(watched)), np.inf)
    gain, overlap = np.empty(sites), np.empty((len(chosen), sites))
    for w, v in enumerate(watched):
        overlap[:] = 0
        price(data, v, late[v] | plan, row, gain, overlap)
        for k in range(len(chosen)):
            out = chosen[k]
            after[k, sites, w] = losses[v] - first_cost[out] + min(-gain[out], late_cost[out])
        for i in range(sites):
            if plan[i]:
                continue
            added = after[len(chosen), i, w] = losses[v] + (
                first_cost[i] - (late_cost[i] if late[v, i] else gain[i])
            )
            for k in range(len(chosen)):
                out = chosen[k]
                lost = -gain[out] - (0.0 if late[v, i] else overlap[k, i])
                after[k, i, w] = added - first_cost[out] + min(lost, late_cost[out])
    return after

"""Cuts between two customers, which strengthen the bound where preferences and incomes disagree.

Take the sites at the head of one customer's ranking. If another customer, the *taker*, goes to any of them,
then one is open, and the first customer goes no further. Cánovas et al. (2007) study such conflicts.
"""

from typing import NamedTuple

from heurfac.engines.ranked.kernels.prices import Cuts, Options
from heurfac.model.checks import Array
from heurfac.runtime.jit import inner
from heurfac.runtime.structs import struct

CUTS_EACH = 3  # For each taker.
WIDEST = 8  # A cut keeps so many of the taker's options. With fewer it is still valid.
STEP_RATIO = 0.2  # The step of a cut's price, against that of `use`.
LEAST_VIOLATION = 0.05  # Of a new cut, as a share of a customer.


@struct
class Pool(NamedTuple):
    """The cuts as they last from node to node. Taker k has the places from k * CUTS_EACH on."""

    customer: Array  # -1 if the place is empty
    entry: Array  # of the table: where the head of that customer's ranking ends
    price: Array


@struct
class Index(NamedTuple):
    """Scratch for finding cuts."""

    share: Array  # site -> how much of the taker goes there; 0 between uses
    first: Array  # site -> an option there that a customer partly passes, or -1
    next: Array  # option -> another such option at the same site, or -1
    customer: Array  # option -> whose it is
    passing: Array  # option -> how much of the customer goes further


@inner
def gather_cuts(pool: Pool, options: Options, entry: Array, cuts: Cuts, index: Index) -> None:
    """Lay out the pool in terms of the options in play. Any head that is in play gives a valid cut."""
    count, in_head = 0, index.share
    for j in range(len(options.load)):
        options.load[j] = 0.0
    for place in range(len(pool.price)):
        j, k = pool.customer[place], place // CUTS_EACH
        if j < 0:
            continue
        begin = end = options.start[j]
        while end < options.start[j + 1] - 1 and entry[end] <= pool.entry[place]:
            in_head[options.site[end]] = 1.0
            end += 1
        width = 0
        for e in range(options.start[k], options.start[k + 1] - 1):
            if in_head[options.site[e]] and width < WIDEST:
                cuts.taken[count, width] = e
                width += 1
        for e in range(begin, end):
            in_head[options.site[e]] = 0.0
        if not width:
            pool.customer[place] = -1
            continue
        step = STEP_RATIO * min(options.price_step[j], options.price_step[k])
        cuts.place[count], cuts.end[count], cuts.width[count] = place, end - 1, width
        cuts.price[count], cuts.step[count] = pool.price[place], step
        options.load[j] += step * (end - begin) / 2
        options.load[k] += step * width / 2
        count += 1
    cuts.size[0] = count


@inner
def keep_cuts(pool: Pool, cuts: Cuts) -> None:
    """Keep the prices. A cut that has none gives up its place."""
    for c in range(cuts.size[0]):
        pool.price[cuts.place[c]] = cuts.price[c]
        if not cuts.price[c]:
            pool.customer[cuts.place[c]] = -1


@inner
def find_cuts(pool: Pool, options: Options, entry: Array, index: Index) -> int:
    """Give each taker who has a place the cut that the shares violate most. Return the work."""
    work = _build_index(options, index)
    for k in range(len(options.level)):
        place, begin, last = -1, options.start[k], options.start[k + 1] - 1
        for other in range(k * CUTS_EACH, (k + 1) * CUTS_EACH):
            place = other if pool.customer[other] < 0 else place
        most = 0.0
        for e in range(begin, last):
            most = max(most, options.share[e])
        if place < 0 or not 0 < most < 1 - LEAST_VIOLATION:
            continue
        for e in range(begin, last):
            index.share[options.site[e]] = options.share[e]
        best, tried = _most_violated(pool, options, index, k)
        for e in range(begin, last):
            index.share[options.site[e]] = 0.0
        if best >= 0:
            pool.customer[place], pool.entry[place], pool.price[place] = (
                index.customer[best],
                entry[best],
                0.0,
            )
        work += tried
    return work


@inner
def _build_index(options: Options, index: Index) -> int:
    for i in range(len(index.first)):
        index.first[i] = -1
    for j in range(len(options.level)):
        passing = 1.0
        for e in range(options.start[j], options.start[j + 1] - 1):
            passing -= options.share[e]
            if passing < LEAST_VIOLATION or not options.skip_ratio[j]:
                break
            if options.opened[options.site[e]] > 0:
                index.customer[e], index.passing[e], index.next[e] = j, passing, index.first[options.site[e]]
                index.first[options.site[e]] = e
    return 5 * options.start[-1]


@inner
def _most_violated(pool: Pool, options: Options, index: Index, k: int) -> tuple[int, int]:
    """The option that ends the best new head for taker k, or -1; and the work. It is one that k takes."""
    best, most, work = -1, LEAST_VIOLATION, 0
    for own in range(options.start[k], options.start[k + 1] - 1):
        end = index.first[options.site[own]] if options.share[own] > LEAST_VIOLATION else -1
        while end >= 0:
            j, violation = index.customer[end], index.passing[end] - 1
            if index.passing[end] > most:
                for e in range(options.start[j], end + 1):
                    violation += index.share[options.site[e]]
                work += 2 * (end - options.start[j])
                for place in range(k * CUTS_EACH, (k + 1) * CUTS_EACH):
                    violation = 0.0 if pool.customer[place] == j else violation
                if violation > most:
                    best, most = end, violation
            end, work = index.next[end], work + 4
    return best, work

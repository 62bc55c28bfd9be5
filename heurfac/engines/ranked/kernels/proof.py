"""The steps of a depth-first branch and bound on one scenario. Each engine puts them in a loop of its own."""

from typing import NamedTuple

import numpy as np

from heurfac.engines.ranked.kernels.cuts import Index, Pool, find_cuts, keep_cuts
from heurfac.engines.ranked.kernels.prices import Cuts, Options
from heurfac.engines.ranked.kernels.table import Table, scenario_rows, tempering_of, worth
from heurfac.model.checks import Array
from heurfac.runtime.jit import inner, ix, wide
from heurfac.runtime.structs import struct

FREE, OPEN, SHUT = range(3)
FIXED, ROUNDS, BRANCHES, WORK = range(4)  # `counts`: sites on the trail; rounds left at this node; so far.
# `marks`: the node's best bound; how fast it rises; the root's; and that of the last round.
NODE_BOUND, PACE, ROOT_BOUND, LAST_BOUND = range(4)
STEPS, NODE_ROUNDS = 20, 2  # Of the prices in a round; and rounds before a node may branch.
HOPEFUL_PACE = 0.2  # A node whose last rounds each closed this share of its gap does not branch yet.


@struct
class Prices(NamedTuple):
    """What one proof leaves to the next in the same scenario."""

    point: Array  # entry of the table -> its share, `use` and `skip`
    depth: Array  # customer -> how many entries are in play; the rest count as one option
    opened: Array
    capacity: Array  # site -> the price of a unit of its capacity, where an engine has such


@struct
class Path(NamedTuple):
    """From the root to the node that is being worked on."""

    state: Array  # site -> FREE, OPEN or SHUT
    trail: Array  # the sites that were fixed, in order
    pending: Array  # place on the trail -> whether that site's other state is still to be tried
    counts: Array
    marks: Array
    entry: Array  # scratch: option -> entry of the table
    solution: Array  # the open sites that refute the target


@inner
def move_on(
    options: Options, cuts: Cuts, path: Path, bound: float, free: int, target: float, slack: float
) -> bool:
    """After a round at a node: close it, branch, or stay for another. Return whether any node is left."""
    counts, marks = path.counts, path.marks
    counts[WORK] += 3000 + 10 * STEPS * (options.start[-1] + cuts.size[0]) + 30 * len(options.level)
    if not counts[BRANCHES]:
        marks[ROOT_BOUND] = max(
            marks[ROOT_BOUND], min(bound - slack, target) if counts[FIXED] else bound - slack
        )
    if bound >= target + slack or not free:
        return _backtrack(path)
    gained = max(bound - marks[NODE_BOUND], 0.0) if marks[NODE_BOUND] > -np.inf else 0.0
    marks[NODE_BOUND], marks[PACE] = max(marks[NODE_BOUND], bound), 0.5 * (marks[PACE] + gained)
    counts[ROUNDS] -= 1
    _fix_by_prices(options, path, target + slack - bound)
    if counts[ROUNDS] <= 0 and marks[PACE] < HOPEFUL_PACE * (target + slack - marks[NODE_BOUND]):
        _branch(options, path)
    return True


@inner
def gather(table: Table, scenario: int, prices: Prices, options: Options, path: Path) -> tuple[float, int]:
    """Lay out the options in play. Return the cost of the open sites, and how many free ones matter.

    The cost is infinite if someone who must be served has no site left.
    """
    value, demand = scenario_rows(table, scenario)
    state, pull, k, paid, tempering = path.state, options.site_step, 0, 0.0, tempering_of(table, scenario)
    for i in range(len(pull)):
        pull[i] = 0.0
    for j in range(len(demand)):
        e, left, rest = wide(table.start[j]), 1.0, -np.inf
        end, first = e + prices.depth[j], k
        while state[table.site[ix(e)]] != OPEN and demand[j]:
            i = table.site[ix(e)]
            if state[i] == FREE and (e < end or k == first):
                options.site[k], path.entry[k] = i, e
                options.income[k] = demand[j] * worth(value[ix(e)], demand[j], tempering)
                options.share[k], options.use[k] = prices.point[ix(e), 0], prices.point[ix(e), 1]
                options.skip[k], left = prices.point[ix(e), 2], left - prices.point[ix(e), 0]
                pull[i] += options.price_step[j] * (1 + options.skip_ratio[j])
                k += 1
            elif state[i] == FREE:
                rest = max(rest, value[ix(e)])
                pull[i] += 1e-3 * options.price_step[j]
            e += 1
        # The last option earns the most that any site beyond could. Its entry says if that is a guess.
        last = worth(max(rest, value[ix(e)]), demand[j], tempering)
        options.income[k], path.entry[k] = demand[j] * last, rest > -np.inf
        if demand[j] and k == first and value[ix(e)] == -np.inf:
            paid = np.inf
        options.share[k], options.use[k], options.skip[k] = max(left, 0.0), 0.0, 0.0
        k += 1
        options.start[j + 1] = k
    free = 0
    for i in range(len(pull)):
        if pull[i]:
            pull[i], free = 0.5 / pull[i], free + 1
        else:
            options.opened[i] = state[i] == OPEN
            paid += options.cost[i] if state[i] == OPEN else 0.0
    return paid, free


@inner
def keep_prices(
    table: Table,
    prices: Prices,
    pool: Pool,
    options: Options,
    cuts: Cuts,
    index: Index,
    path: Path,
    is_open: bool,
) -> None:
    """For the next round. While the node `is_open`, look for more cuts too."""
    _scatter(table, prices, options, path)
    keep_cuts(pool, cuts)
    if is_open:
        path.counts[WORK] += find_cuts(pool, options, path.entry, index)


@inner
def _scatter(table: Table, prices: Prices, options: Options, path: Path) -> None:
    """Keep the point. A customer who takes the guessed option gets more of their ranking into play."""
    for j in range(len(options.level)):
        last = options.start[j + 1] - 1
        for k in range(options.start[j], last):
            e = ix(path.entry[k])
            prices.point[e, 0], prices.point[e, 1], prices.point[e, 2] = (
                options.share[k],
                options.use[k],
                options.skip[k],
            )
        if path.entry[last] and options.share[last] > 1e-3:
            prices.depth[j] = (
                max(prices.depth[j], path.entry[last - 1] + 1 - table.start[j]) + 1 + prices.depth[j] // 16
            )


@inner
def round_sites(opened: Array, cost: Array, path: Path) -> float:
    """Put in `solution` the sites that are mostly open, and return their cost."""
    total = 0.0
    for i in range(len(opened)):
        path.solution[i] = path.state[i] == OPEN or (path.state[i] == FREE and opened[i] > 0.5)
        total += cost[i] if path.solution[i] else 0.0
    return total


@inner
def _fix(path: Path, i: int, state: int, pending: bool) -> None:
    k = path.counts[FIXED]
    path.state[i], path.trail[k], path.pending[k], path.counts[FIXED] = state, i, pending, k + 1


@inner
def _fix_by_prices(options: Options, path: Path, room: float) -> None:
    """A site whose other state would lift the bound to the target stays as it is."""
    for i in range(len(options.opened)):
        if path.state[i] == FREE and options.site_step[i] and abs(options.reduced[i]) >= room:
            _fix(path, i, wide(SHUT if options.reduced[i] > 0 else OPEN), room < 0)


@inner
def _branch(options: Options, path: Path) -> None:
    """On the site that is most in doubt, weighted by what its customers have at stake."""
    best, most = -1, -1.0
    for i in range(len(options.opened)):
        if path.state[i] == FREE and options.site_step[i]:
            doubt = (options.opened[i] * (1 - options.opened[i]) + 1e-6) / options.site_step[i]
            if doubt > most:
                best, most = i, doubt
    if best >= 0:
        _fix(path, best, wide(OPEN), best >= 0)
        path.counts[BRANCHES] += 1
    path.counts[ROUNDS], path.marks[NODE_BOUND], path.marks[PACE] = NODE_ROUNDS, -np.inf, 0.0


@inner
def _backtrack(path: Path) -> bool:
    """Move to the next node. Return whether there is one."""
    while path.counts[FIXED]:
        path.counts[FIXED] -= 1
        k = path.counts[FIXED]
        path.state[path.trail[k]] = FREE
        if path.pending[k]:
            _fix(path, path.trail[k], wide(SHUT), k < 0)
            path.counts[ROUNDS], path.marks[NODE_BOUND], path.marks[PACE] = NODE_ROUNDS, -np.inf, 0.0
            return True
    return False

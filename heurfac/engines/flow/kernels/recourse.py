"""Heuristic recourse: descent by adds, drops and swaps, and annealing to leave its local optima."""

import numpy as np

from heurfac.engines.flow.kernels.batches import open_in_batches
from heurfac.engines.flow.kernels.network import Flows, Network
from heurfac.engines.flow.kernels.sites import keep, load_late, read_off, search_loss, true_loss, try_flips
from heurfac.engines.flow.kernels.sizes import is_listed, with_resizes
from heurfac.engines.kernels.random import below, uniform
from heurfac.model.checks import Array
from heurfac.model.thresholds import BALANCED_CUSTOMERS
from heurfac.runtime.jit import inner, kernel, wide

MOST_LATE_FLIPS = 6  # Three sites, and the sizes that they replace.
SWAP_TRIES = 6  # For each late site, in a round of descent.
MOST_ROUNDS = 30
MOVES_PER_KICK = 4
HEAT = 0.05  # Where annealing starts, in sites' usual costs.
LEAST_GAIN, ROUND_GAIN = 1e-9, 1e-3  # In sites' usual costs: of a move; and of a round, for each site tried.


@inner
def site_near(network: Network, flows: Flows, i: int, spacing: int) -> int:
    """A site that competes with i, or "no site". About one site in `spacing` is open."""
    begin, none = wide(network.client_start[i]), len(flows.seen) - 1
    keen = min(wide(network.client_start[i + 1]) - begin, spacing * flows.items.shape[1] // none + 2)
    if not keen:
        return below(flows, none)
    j = network.client[begin + below(flows, keen)]
    base = wide(network.start[j])
    return wide(
        network.site[base + below(flows, min(3 * spacing + 2, wide(network.start[j + 1]) - base - 2))]
    )


@inner
def open_near(network: Network, flows: Flows, row: int, i: int, spacing: int) -> int:
    """An open site that competes with i. It may be i itself, or "no site"."""
    for _ in range(4 * spacing):
        k = site_near(network, flows, i, spacing)
        if k != i and flows.is_open[row, k]:
            return k
    return i


@inner
def spacing_of(flows: Flows, row: int) -> int:
    count = 0
    for is_open in flows.is_open[row]:
        count += is_open
    return flows.is_open.shape[1] // count + 1


@inner
def try_late(
    network: Network, flows: Flows, row: int, plan: Array, flips: Array, size: int, ceiling: float
) -> bool:
    """Flip so many sites if the recourse may, and keep the change if the loss ends below the ceiling."""
    for k in range(size):
        if flips[k] >= len(plan) or is_listed(flips, k, flips[k]):
            return False
    size, cost = with_resizes(network, flows.is_open[row], flips, size), 0.0
    for i in flips[:size]:
        if plan[i] or network.late_cost[i] == np.inf:
            return False
        cost += -network.late_cost[i] if flows.is_open[row, i] else network.late_cost[i]
    if not (size and try_flips(network, flows, row, flips[:size], cost, ceiling)):
        return False
    keep(network, flows, row, plan)
    return True


@inner
def random_late_move(
    network: Network, flows: Flows, row: int, plan: Array, flips: Array, spacing: int, temperature: float
) -> bool:
    """Flip a random site, or swap it with a neighbour; and now and then one more."""
    flips[0], size = below(flows, len(plan)), 1
    if plan[flips[0]]:
        return False
    if uniform(flows) < 0.7:
        if flows.is_open[row, flips[0]]:
            flips[1] = site_near(network, flows, flips[0], spacing)
        else:
            flips[1] = open_near(network, flows, row, flips[0], spacing)
        size += flips[1] < len(plan) and not plan[flips[1]]
    if uniform(flows) < 0.25:
        flips[size], size = site_near(network, flows, flips[below(flows, size)], spacing), size + 1
    ceiling = search_loss(network, flows, row) - temperature * np.log(1 - uniform(flows))
    return try_late(network, flows, row, plan, flips, size, ceiling)


@inner
def _descend(network: Network, flows: Flows, row: int, plan: Array, flips: Array, work: int) -> None:
    """Until a round gains little. From nothing, large gains go first, lest poor sites crowd out good ones."""
    least = 0.25 * network.site_cost
    for i in range(len(plan)):
        least = least if plan[i] or not flows.is_open[row, i] else LEAST_GAIN * network.site_cost
    for _ in range(MOST_ROUNDS):
        spacing, before, begin = (
            spacing_of(flows, row),
            search_loss(network, flows, row),
            below(flows, len(plan)),
        )
        for step in range(len(plan)):
            flips[0] = i = (begin + step) % len(plan)
            for attempt in range(1 + SWAP_TRIES):
                if flows.work[0] > work or plan[i] or (attempt and not flows.is_open[row, i]):
                    break
                flips[1] = site_near(network, flows, i, spacing) if attempt else i
                if not (attempt and flows.is_open[row, flips[1]]):
                    loss = search_loss(network, flows, row)
                    ceiling = loss - least - 1e-13 * abs(loss)
                    try_late(network, flows, row, plan, flips, 1 + min(attempt, 1), ceiling)
        is_last = before - search_loss(network, flows, row) < ROUND_GAIN * len(plan) * network.site_cost
        if is_last and least <= LEAST_GAIN * network.site_cost:
            break
        least = LEAST_GAIN * network.site_cost


@kernel
def improve_recourse(
    network: Network,
    flows: Flows,
    scenario: int,
    plan: Array,
    late: Array,
    prices: Array,
    flips: Array,
    kicks: int,
    work: int,
) -> float:
    """Improve `late` by descent; with kicks, then anneal and descend again. It ends early at `work`.

    Return the true cost of serving.
    """
    row, moves, least, serving = wide(0), MOVES_PER_KICK * kicks, np.inf, np.inf
    load_late(network, flows, row, scenario, plan, late, prices)
    if len(flows.is_taken) > BALANCED_CUSTOMERS:
        open_in_batches(network, flows, row, plan, late, prices)
    spacing, has_moved = spacing_of(flows, row), True
    for move in range(moves + 2 if moves else 1):
        if 0 < move <= moves:
            temperature = HEAT * network.site_cost * (1 - move / moves)
            has_moved |= flows.work[0] < work and random_late_move(
                network, flows, row, plan, flips, spacing, temperature
            )
        elif has_moved:
            _descend(network, flows, row, plan, flips, work)
            spacing, has_moved = spacing_of(flows, row), False
        if search_loss(network, flows, row) < least:
            least, serving = search_loss(network, flows, row), true_loss(network, flows, row)
            read_off(flows, row, plan, late, prices)
    return serving

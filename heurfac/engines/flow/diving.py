"""A good plan from the Lagrangian bound: open what its solution mostly opens, bound again, and so on."""

import numpy as np

from heurfac.engines.flow.kernels.bound import BOUND, FREE, IN
from heurfac.engines.flow.kernels.network import Network
from heurfac.engines.flow.relaxation import plan_search
from heurfac.engines.flow.scenarios import thinned
from heurfac.engines.ranked.merging import BAND_PROBABILITY
from heurfac.model.checks import Array
from heurfac.model.levels import Levels
from heurfac.model.limits import Limits
from heurfac.runtime.clock import Clock

ROOT_ROUNDS, LEVEL_ROUNDS = 8, 1
LEVEL_SHARE = 0.3  # Of the sites in doubt, that each level opens.
SURE, UNLIKELY = 0.95, 0.2  # How far the solution opens a site.
MOST_SCENARIOS, MOST_CELLS = 80, 120_000  # A dive's cost grows with scenarios x customers.
LEAST_SHARE = 0.25  # A draw of fewer of the scenarios that count does worse than merged scenarios.


def _most_scenarios(network: Network) -> int:
    return int(np.clip(MOST_CELLS // network.demand.shape[1], len(BAND_PROBABILITY), MOST_SCENARIOS))


def are_too_many(network: Network, weights: Array) -> bool:
    """Whether so many scenarios count that a dive could draw only a small share of them."""
    return _most_scenarios(network) < LEAST_SHARE * Levels(len(weights), weights).effective_count


def dive(network: Network, limits: Limits, weights: Array, clock: Clock, rng: np.random.Generator) -> Array:
    """For the mean loss under these weights."""
    weights = thinned(weights, _most_scenarios(network), rng.random())
    search = plan_search(network, limits, weights, np.flatnonzero(weights), ~limits.barred)
    state, opened = search.dual.state, search.dual.opened
    search.settle(ROOT_ROUNDS, clock)
    while len(
        doubtful := np.flatnonzero((state == FREE) & (opened > UNLIKELY) & ~limits.excluded_by(state == IN))
    ):
        if clock.expired or search.dual.marks[BOUND] == np.inf:
            return limits.repair((state == IN) | (opened > 0.5), rng)
        order = limits.one_of_each(
            doubtful[np.argsort(-opened[doubtful] * rng.uniform(0.8, 1, len(doubtful)))]
        )
        unsure = order[opened[order] < SURE]
        state[order[opened[order] >= SURE]] = state[unsure[: int(LEVEL_SHARE * len(unsure)) + 1]] = IN
        search.settle(LEVEL_ROUNDS, clock)
    return limits.repair(state == IN, rng)

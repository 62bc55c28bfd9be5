"""Price, improve and prove rows of recourse by their flows, in kernel calls that stay short."""

import numpy as np

from heurfac.engines.engine import CALL_SECONDS, CALL_WORK, Recourse
from heurfac.engines.flow.kernels.costing import make_branching, price_flows, prove_recourse
from heurfac.engines.flow.kernels.network import Network, make_flows
from heurfac.engines.flow.kernels.recourse import MOST_LATE_FLIPS, improve_recourse
from heurfac.model.checks import Array
from heurfac.runtime.clock import Clock

KICKS_AT_ONCE = 300
MOST_WORK = 30 * CALL_WORK  # Of one call that searches a scenario.
WORK_PER_SECOND = 6e8


def flow_seconds(network: Network) -> float:
    """A rough cost of finding one scenario's flow."""
    return 1e-9 * (1000 + 600 * network.demand.shape[1] + 20 * len(network.sibling))


def work_in(seconds: float) -> int:
    """What a search can do in so long. It always gets enough to finish on a few hundred sites."""
    return int(np.clip(WORK_PER_SECOND * seconds, CALL_WORK, MOST_WORK))


def price_rows(network: Network, plan: Array, scenarios: Array, recourse: Recourse) -> None:
    flows, size = make_flows(network), int(CALL_SECONDS / flow_seconds(network)) + 1
    arrays = recourse.late, recourse.state, recourse.losses, recourse.violations, scenarios
    for begin in range(0, len(scenarios), size):
        price_flows(network, flows, plan, *(rows[begin : begin + size] for rows in arrays))


def bare_flows(network: Network, is_open: Array, scenarios: Array) -> Recourse:
    shape = len(scenarios), len(is_open)
    found = Recourse.unpriced(np.zeros(shape, bool), np.zeros(shape))
    price_rows(network, is_open, scenarios, found)
    return found


def search_rows(
    network: Network,
    plan: Array,
    scenarios: Array,
    recourse: Recourse,
    kicks: int,
    seed: int,
    clock: Clock,
    work: int,
) -> None:
    flows, flips = make_flows(network), np.empty(MOST_LATE_FLIPS, np.int64)
    for k, scenario in enumerate(scenarios.tolist()):
        flows.random[0] = seed + scenario  # The same, however the scenarios are shared out.
        late, prices = recourse.late[k], recourse.state[k]
        for begin in range(0, kicks or 1, KICKS_AT_ONCE):
            if not clock.expired:
                effort = min(kicks - begin, KICKS_AT_ONCE), int(flows.work[0]) + work
                serving = improve_recourse(network, flows, scenario, plan, late, prices, flips, *effort)
                recourse.losses[k] = serving + network.late_cost[:-1][late].sum()
    _price_some(network, plan, scenarios, recourse, np.flatnonzero(recourse.losses == np.inf))


def prove_rows(
    network: Network, plan: Array, scenarios: Array, recourse: Recourse, most_sites: int, clock: Clock
) -> None:
    can_open, proven = np.isfinite(network.late_cost[:-1]) & ~plan, []
    flows, recourse.late[:] = make_flows(network), can_open  # If none is feasible, opening all comes nearest.
    if not can_open.any():
        return price_rows(network, plan, scenarios, recourse)
    is_hopeless = bare_flows(network, plan | can_open, scenarios).losses == np.inf
    for k, scenario in enumerate(scenarios.tolist()):
        path, ending = make_branching(recourse.state[k]), int(is_hopeless[k])
        while not ending and not clock.expired:
            work = int(flows.work[0]) + CALL_WORK
            ending = prove_recourse(network, flows, path, scenario, plan, recourse.late[k], most_sites, work)
        proven += [k] if ending > 0 else []
    _price_some(network, plan, scenarios, recourse, np.array(proven, int))


def _price_some(network: Network, plan: Array, scenarios: Array, recourse: Recourse, chosen: Array) -> None:
    rows = recourse.rows(chosen)
    price_rows(network, plan, scenarios[chosen], rows)
    recourse.put(chosen, rows)

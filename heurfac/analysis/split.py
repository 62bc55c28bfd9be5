"""Where the money goes in an average scenario."""

from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.problem import one_off
from heurfac.problem.problem import Problem, earnings_of, lanes_of
from heurfac.problem.restating import far_costs
from heurfac.result.operation import Operation

BANDS = 5  # At most, beside the one that service_distance may add.


class Split(NamedTuple):
    """Losses, which add up to the mean loss. What must be served and is not has no price, and is left out."""

    income: float  # Negative. Without a price it is net of transport, which is then not known.
    sites: float
    late_openings: float
    handling: float
    transport: float
    far_cost: float
    shortages: float
    one_off: float


def split(problem: Problem, operation: Operation) -> Split:
    earnings, flows = earnings_of(problem), operation.flows
    late_cost = problem.second_cost + one_off.spread(problem, one_off.setup_costs(problem))
    is_late, is_priced = operation.late_chance > 0, np.isfinite(earnings.unserved_income)
    handling, far, transport = (float(part.sum()) for part in _serving(problem, operation))
    return Split(
        income=0.0 if earnings.minimises_cost else -float(flows.income.sum()) - handling - far - transport,
        sites=float(problem.first_cost[operation.plan].sum()),
        late_openings=float(operation.late_chance[is_late] @ late_cost[is_late]),
        handling=handling,
        transport=transport,
        far_cost=far,
        shortages=0.0 - float(operation.unserved[is_priced] @ earnings.unserved_income[is_priced]),
        one_off=float(one_off.spread(problem, one_off.paid_once(problem, operation.plan).sum())),
    )


def stranded(problem: Problem, operation: Operation) -> float:
    """The mean units that must be served, and are not."""
    return float(operation.unserved[np.isinf(earnings_of(problem).unserved_income)].sum())


def band_edges(problem: Problem, operations: list[Operation]) -> list[float]:
    """Round distances, the last of which no flow exceeds. There are none where distances are not known."""
    longest = max((one.distance.max(initial=0) for one in operations if one.distance is not None), default=0)
    if not 0 < longest < np.inf:
        return []
    size = 10.0 ** np.floor(np.log10(longest / BANDS))
    step = next(size * times for times in (1, 2, 2.5, 5, 10) if size * times * BANDS >= longest)
    edges = {float(f"{step * k:.6g}") for k in range(1, int(longest / step * (1 + 1e-9)) + 2)}
    if problem.service_distance is not None:
        edges.add(problem.service_distance)
    return sorted(edges)[: int(np.searchsorted(sorted(edges), longest)) + 1]


def by_band(problem: Problem, operation: Operation, edges: list[float]) -> tuple[Array, Array]:
    """The units served, and the cost of their transport, up to each edge from the one before."""
    assert operation.distance is not None
    band = np.searchsorted(edges, operation.distance)
    transport = _serving(problem, operation)[2]
    return np.bincount(band, operation.flows.units, len(edges)), np.bincount(band, transport, len(edges))


def _serving(problem: Problem, operation: Operation) -> tuple[Array, Array, Array]:
    """Each flow's cost of handling, of being far, and of transport."""
    earnings, flows, handling = earnings_of(problem), operation.flows, lanes_of(problem).handling
    handled = flows.units * (0.0 if handling is None else handling[flows.site])
    far = flows.units * far_costs(problem, flows.site, flows.customer)
    if not earnings.minimises_cost and earnings.price is None:
        return handled, far, np.zeros(len(far))
    revenue = 0.0 if earnings.minimises_cost else flows.units * earnings.prices(flows.customer)
    return handled, far, revenue - flows.income - handled - far

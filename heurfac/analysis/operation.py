"""Follow a policy through every scenario: who is served from where, how far away, and who is not."""

from typing import Any, NamedTuple

import numpy as np

from heurfac.engines.engine import Allocation
from heurfac.model.checks import Array, frozen
from heurfac.model.limits import LOAD_ROUNDING
from heurfac.problem.distances import distances_of, has_distances
from heurfac.problem.outages import usable_capacity
from heurfac.problem.pairs import amounts_at
from heurfac.problem.problem import Problem, earnings_of
from heurfac.problem.restating import far_costs, restated
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.sample import to_sample
from heurfac.result.findings import Findings
from heurfac.result.operation import Flows, Operation

CHUNK_CELLS = 2**18  # Scenarios x customers, so that the temporaries stay in the processor's cache.
CHUNKS_AT_ONCE = 12  # Each has a lane for every customer, so all of them together would fill the memory.


class _Part(NamedTuple):
    """What is kept of a chunk of scenarios."""

    unserved: Array  # customer -> units, weighted by probability
    lanes: Array
    prices: Array | None
    assignment: Array | None


class _Totals:
    """The parts so far, in the order of their scenarios."""

    def __init__(self, customers: int) -> None:
        self.unserved, self.lanes = np.zeros(customers), np.empty((4, 0))
        self.prices: list[Array] = []
        self.assignment: list[Array] = []

    def add(self, parts: list[_Part]) -> None:
        self.unserved += sum(part.unserved for part in parts)
        self.lanes = _added_up(*np.hstack([self.lanes, *(part.lanes for part in parts)]))
        self.prices += [part.prices for part in parts if part.prices is not None]
        self.assignment += [part.assignment for part in parts if part.assignment is not None]


def observe(
    problem: Problem, evaluator: Evaluator, plan: Array, late: Array, state: Array, losses: Array
) -> Operation:
    sample = evaluator.sample
    engine, probability, count = sample.engine, sample.levels.probability, len(late)
    loads, short = np.empty(late.shape), np.empty(count, bool)

    def follow(chunk: Array) -> _Part:
        found = engine.allocation(plan, late[chunk], chunk, state[chunk])
        loads[chunk], short[chunk] = found.loads(sample.sites), found.short
        return _Part(
            probability[chunk] @ found.unserved,
            _by_lane(found, probability[chunk], sample.sites, problem.overflow != "rerouted"),
            found.prices,
            _assignment(found) if problem.single_source else None,
        )

    chunks = np.array_split(np.arange(count), min(count * engine.customers // CHUNK_CELLS + 1, count))
    totals = _Totals(engine.customers)
    for first in range(0, len(chunks), CHUNKS_AT_ONCE):
        some = chunks[first : first + CHUNKS_AT_ONCE]
        totals.add(evaluator.workers.map(follow, some, sum(map(len, some)) * engine.sets_seconds(0)))
    key, units, income, refused = totals.lanes
    customer, site = np.divmod(key.astype(np.int64), sample.sites)
    # A reader may have made each customer's whole demand count as one unit. Restating far_cost undoes that.
    whole = {} if problem.far_cost else earnings_of(problem).per_unit
    each = whole.get("demand", np.ones((1, engine.customers)))[0]
    units, unserved = units * each[customer], totals.unserved * each
    is_used = units > LOAD_ROUNDING * (np.bincount(customer, units, len(each)) + unserved)[customer]
    flows = Flows(customer[is_used], site[is_used], units[is_used], income[is_used])
    room = usable_capacity(problem.capacity, problem.availability, sample.sites)
    is_full = (plan | late) & (room > 0) & (loads >= room * (1 - LOAD_ROUNDING))
    feasible = probability * (losses < np.inf)
    return Operation(
        plan=plan,
        late=late,
        losses=losses,
        assignment=frozen(np.vstack(totals.assignment)) if totals.assignment else None,
        flows=flows,
        distance=distances_of(problem, flows.site, flows.customer) if has_distances(problem) else None,
        late_chance=np.minimum(probability @ late, 1),
        unserved=np.where(unserved > LOAD_ROUNDING * units.sum(), unserved, 0.0),
        turned_away=_turned_away(problem, site, customer, refused),
        full=np.minimum(probability @ is_full, 1),
        worth=np.average(np.vstack(totals.prices), 0, feasible) if totals.prices and feasible.any() else None,
        service_level=sample.levels.share(~short),
    )


def operation_of(result: Findings, problem: Problem) -> Operation:
    """A solve follows its policy only where one of its figures needs that."""
    if result.operation is not None:
        return result.operation
    sample = to_sample(restated(problem))
    state = np.zeros((result.scenarios, sample.engine.state_size))
    return observe(problem, Evaluator(sample), np.array(result.u, bool), result.late, state, result.losses)


def unserved_share(operation: Operation) -> float:
    """Of the mean demand."""
    missing = operation.unserved.sum()
    return float(missing / (missing + operation.flows.units.sum())) if missing else 0.0


def distance_figures(problem: Problem, operation: Operation) -> dict[str, Any]:
    """Every unit that is served counts alike. Demand that is not served is not within any distance."""
    distance, units = operation.distance, operation.flows.units
    figures: dict[str, Any] = dict.fromkeys(["mean_distance", "greatest_distance", "within_share"])
    if distance is not None and len(distance) and distance.max() < np.inf:
        figures["mean_distance"] = float(np.average(distance, weights=units))
        figures["greatest_distance"] = float(distance.max())
    if distance is not None and problem.service_distance is not None:
        outside = units[distance > problem.service_distance].sum() + operation.unserved.sum()
        inside = units[distance <= problem.service_distance].sum()
        figures["within_share"] = float(inside / (inside + outside)) if outside else 1.0
    return figures


def _by_lane(found: Allocation, probability: Array, sites: int, chooses: bool) -> Array:
    """Four rows: a key for each lane, and its units, income and units left over, weighted by probability.

    If customers choose, a column is one customer's, and most scenarios repeat the first one's site.
    """
    key = np.where(found.site < 0, -1, found.customer * sites + found.site)
    left = found.unserved if chooses else np.zeros(key.shape)
    amounts = found.units, found.units * found.unit_income, left
    scenario, column = np.nonzero(key != key[0])
    odd = [probability[scenario] * amount[scenario, column] for amount in amounts]
    usual = [probability @ np.where(key == key[0], amount, 0.0) for amount in amounts]
    return _added_up(np.append(key[0], key[scenario, column]), *map(np.append, usual, odd))


def _added_up(key: Array, *amounts: Array) -> Array:
    keys, place = np.unique(key, return_inverse=True)
    return np.array([keys, *(np.bincount(place, amount, len(keys)) for amount in amounts)])[:, keys >= 0]


def _turned_away(problem: Problem, site: Array, customer: Array, left: Array) -> Array:
    """A site also leaves those whom it would lose money on. That is no lack of room."""
    earnings, site, customer, left = earnings_of(problem), site[left > 0], customer[left > 0], left[left > 0]
    if problem.capacity is None or earnings.amounts is None:
        return np.zeros(len(problem.sites))
    income = amounts_at(earnings.amounts, site, customer) * (-1 if earnings.minimises_cost else 1)
    pays = income - far_costs(problem, site, customer) > earnings.unserved_income[customer]
    return np.bincount(site[pays], left[pays], len(problem.sites)).astype(float)


def _assignment(found: Allocation) -> Array:
    sites = np.full(found.unserved.shape, -1, np.int32)
    scenario, column = np.nonzero((found.units > 0) & (found.site >= 0))
    sites[scenario, found.customer[scenario, column]] = found.site[scenario, column]
    return sites

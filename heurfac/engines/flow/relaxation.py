"""Proofs by knapsack prices: for one scenario, and for the weighted mean of many."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from heurfac.engines.engine import CALL_WORK
from heurfac.engines.flow.kernels.bound import BOUND, FIRST_STEP, FREE, IN, OUT, STEP, Dual
from heurfac.engines.flow.kernels.branching import CANDIDATE, EXHAUSTED, NODES, Path, branch, raise_bound
from heurfac.engines.flow.kernels.network import Network
from heurfac.engines.proofs import PROVED, REFUTED, UNFINISHED, PlanSearch, Proof
from heurfac.engines.ranked.table import scenario_part
from heurfac.model.checks import Array, frozen
from heurfac.model.limits import LOAD_ROUNDING, Limits
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import Workers

SAVED_BYTES = 100e6  # For the worths of the nodes whose second branch is still to come.
WARM_BYTES = 200e6  # For the worths that each scenario's last proof left.
CANDIDATE_WORK = 200_000  # About that of pricing a plan from Python.
CHECK_WORK = 5_000_000

# Whether serving from some sites can cost less than a ceiling. It yields None after each CHECK_WORK steps,
# and a state of the engine once it knows that it can. If it ends without one, it cannot.
Check = Iterator[Array | None]


class KnapsackSearch:
    """Lists the plans whose weighted loss may be below a target. `rules` are rows of (coefficients, need)."""

    def __init__(
        self,
        network: Network,
        scenarios: Array,
        weight: Array,
        state: Array,
        rules: list[tuple[Array, float]],
        worth: Array,
    ) -> None:
        sites, count = len(state), len(scenarios)
        self.network, self._first_state = network, state.astype(np.int8)
        self.dual = Dual(
            scenarios=scenarios,
            weight=weight,
            first_cost=np.where(state == OUT, 0.0, network.first_cost[:-1]),
            late_cost=network.late_cost[:-1].copy(),
            state=self._first_state.copy(),
            rules=np.array([coefficients for coefficients, _ in rules], float),
            needs=np.array([need for _, need in rules], float),
            multipliers=np.zeros(len(rules)),
            worth=worth.copy(),
            direction=np.zeros(worth.shape),
            opened=np.zeros(sites),
            reduced=np.zeros(sites),
            marks=np.array([-np.inf, FIRST_STEP]),
            trial=np.empty(worth.shape),
            subgradient=np.empty(worth.shape),
            sites=np.zeros((4, sites)),
            order=np.empty(sites, np.int64),
            limit=np.empty(worth.shape[1]),
            pair_start=np.empty(sites + 2, np.int64),
            pair_customer=np.empty(len(network.client), np.uint32),
            pair_cost=np.empty(len(network.client)),
            knapsacks=np.empty((count, sites, 3)),
            items=np.empty((2, worth.shape[1] + 1)),
            work=np.zeros(1, np.int64),
        )
        saved = np.empty((min(sites, int(SAVED_BYTES / worth.nbytes)), *worth.shape))
        trail, pending = np.empty(sites, np.int64), np.empty(sites, bool)
        self.path = Path(trail, pending, np.zeros(4, np.int64), saved, np.full(2, -np.inf), worth.copy())
        self.is_exhausted, self._aim = False, 0.1 * sites * network.site_cost

    @property
    def bound(self) -> float:
        """On every plan."""
        return float(self.path.bounds[0])

    @property
    def nodes(self) -> int:
        return int(self.path.counts[NODES])

    @property
    def work(self) -> int:
        return int(self.dual.work[0])

    def settle(self, rounds: int, clock: Clock) -> None:
        """Raise the bound, with no target. A round aims further if the last arrived, and else less far."""
        marks, network = self.dual.marks, self.network
        if marks[BOUND] == -np.inf:
            raise_bound(network, self.dual, -np.inf, True)
        marks[STEP], is_new = FIRST_STEP, True
        while rounds and marks[BOUND] < network.forfeit:
            target = marks[BOUND] + self._aim
            raise_bound(network, self.dual, target, is_new)
            has_arrived, is_new = bool(marks[BOUND] >= target), False
            self._aim = 2 * self._aim if has_arrived else max(self._aim / 1.5, 0.3 * network.site_cost)
            rounds = 0 if clock.expired else rounds - (not has_arrived)

    def restart(self) -> None:
        self.dual.state[:], self.dual.worth[:], self.dual.marks[STEP] = (
            self._first_state,
            self.path.root_worth,
            FIRST_STEP,
        )
        self.path.counts[:NODES], self.is_exhausted = 0, False

    def next_plan(self, target: float, clock: Clock, work: float = np.inf) -> Array | None:
        """None once there is no other, and also when time ends or the work is reached."""
        while not (self.is_exhausted or clock.expired) and self.work < work:
            ending = branch(
                self.network, self.dual, self.path, float(target), int(min(self.work + CALL_WORK, work))
            )
            if ending == CANDIDATE:
                return self.dual.state == IN
            self.is_exhausted = ending == EXHAUSTED
        return None


def capacity_rule(network: Network, scenarios: Array, usable: Array) -> tuple[Array, float]:
    """The plan must hold all that must be served, but for what late sites can, where room is scarcest."""
    must = network.value[network.start[1:] - 1] == -np.inf
    needs, capacity = network.demand[scenarios] @ must, scenario_part(network.capacity, scenarios)[:, :-1]
    tightest = int(np.argmax(needs - np.minimum(capacity, needs.max()) @ usable))
    need, can_wait = float(needs[tightest]) * (1 - 10 * LOAD_ROUNDING), network.late_cost[:-1] < np.inf
    room = np.minimum(capacity[tightest % len(capacity)], need * (1 + 1e-9))
    need, room = need - room[can_wait].sum(), np.where(can_wait | ~usable, 0.0, room)
    sizes = room[room > 0]
    if len(sizes) and sizes.min() == sizes.max():  # Sites come whole.
        return 1.0 * (room > 0), math.ceil(need / sizes[0])
    return room, need


def first_worth(network: Network, typical: Array, count: int) -> Array:
    """What each customer pays at their cheapest site of a typical set."""
    entries = np.flatnonzero(np.append(typical, True)[network.site])
    first = network.cost[entries[np.searchsorted(entries, network.start[:-1])]]
    return np.tile(np.where(first < network.trusted_price, first, 0.0), (count, 1))


def plan_search(
    network: Network, limits: Limits, weights: Array, counted: Array, typical: Array
) -> KnapsackSearch:
    """For the mean under these weights. All the `counted` scenarios must be feasible."""
    scenarios, state = np.flatnonzero(weights), np.select([limits.required, limits.barred], [IN, OUT], FREE)
    rules = [capacity_rule(network, counted, ~limits.barred), *limits.rules]
    return KnapsackSearch(
        network, scenarios, weights[scenarios], state, rules, first_worth(network, typical, len(scenarios))
    )


class KnapsackRelaxation:
    """`flow_cost` gives the least cost of serving from some sites in a scenario, if demand can be split."""

    def __init__(
        self,
        network: Network,
        typical: Array,
        flow_cost: Callable[[Array, int], float],
        check: Callable[[Array, int, float], Check],
    ) -> None:
        self.network, self.typical, self.flow_cost, self.check = network, typical, flow_cost, check
        self.cold = first_worth(network, typical, 1)
        self.warm: dict[int, Array] = {}

    def proof(self, scenario: int, cost: Array, is_open: Array, target: float, refund: float) -> Proof:
        return KnapsackProof(self, scenario, cost, is_open, target, refund)

    def plan_search(self, limits: Limits, weights: Array, counted: Array, workers: Workers) -> PlanSearch:
        return plan_search(self.network, limits, weights, counted, self.typical)


class KnapsackProof:
    def __init__(
        self,
        relaxation: KnapsackRelaxation,
        scenario: int,
        cost: Array,
        is_open: Array,
        target: float,
        refund: float,
    ) -> None:
        self.relaxation, self.scenario, self.verdict = relaxation, scenario, UNFINISHED
        self._cost, self._target, self._refund, self.solution = cost, target, refund, cost < np.inf
        self.state: Array | None = None
        self._checking: Check | None = None  # Of the `solution`.
        never, one = np.full(len(cost) + 1, np.inf), np.array([scenario])
        network = relaxation.network._replace(
            first_cost=frozen(np.append(cost, 0.0)), late_cost=frozen(never)
        )
        state, rules = (
            np.select([is_open, cost == np.inf], [IN, OUT], FREE),
            [capacity_rule(network, one, cost < np.inf)],
        )
        self._search = KnapsackSearch(
            network, one, np.ones(1), state, rules, relaxation.warm.get(scenario, relaxation.cold)
        )

    @property
    def bound(self) -> float:
        root = self._search.bound - self._refund
        return max(root, self._target) if self.verdict == PROVED else root

    def advance(self, work: float, clock: Clock) -> None:
        search, relaxation = self._search, self.relaxation
        # No feasible set of sites loses so much, and the search needs a target that it can reach.
        hopeless = relaxation.network.forfeit + self._cost[self._cost < np.inf].sum()
        target, end = min(self._target + self._refund, hopeless), search.work + work
        # More sites never hurt a flow, so if all of them will not do, none will.
        if not search.work and relaxation.flow_cost(self.solution, self.scenario) == np.inf:
            self.verdict = PROVED
        elif not search.work and target == hopeless:
            self._consider(self.solution, target)
        while self.verdict == UNFINISHED and search.work < end and not clock.expired:
            if self._checking is not None:
                self._go_on_checking(self._checking)
            elif (plan := search.next_plan(target, clock, end)) is not None:
                self._consider(plan, target)
            elif search.is_exhausted:
                self.verdict = PROVED

    def _consider(self, plan: Array, target: float) -> None:
        self._search.dual.work[0] += CANDIDATE_WORK
        ceiling = target - self._cost[plan].sum()
        self.solution, self._checking = plan, self.relaxation.check(plan, self.scenario, ceiling)

    def _go_on_checking(self, check: Check) -> None:
        try:
            self.state = next(check)
        except StopIteration:
            self._checking = None
        else:
            self._search.dual.work[0] += CHECK_WORK
            self.verdict = UNFINISHED if self.state is None else REFUTED

    def pause(self) -> None:
        warm, worth = self.relaxation.warm, self._search.path.root_worth
        if self._search.bound < np.inf and (self.scenario in warm or len(warm) * worth.nbytes < WARM_BYTES):
            warm[self.scenario] = np.where(worth < self.relaxation.network.trusted_price, worth, 0.0)

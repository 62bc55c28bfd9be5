"""The engine in which the firm assigns. In each scenario that is a transportation problem."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np

from heurfac.engines.engine import Allocation, Recourse
from heurfac.engines.flow.annealing import FlowAnnealing
from heurfac.engines.flow.diving import are_too_many, dive
from heurfac.engines.flow.kernels.costing import cost_sets, list_flows
from heurfac.engines.flow.kernels.network import Network, make_flows
from heurfac.engines.flow.kernels.recourse import MOVES_PER_KICK
from heurfac.engines.flow.milp import FlowRows
from heurfac.engines.flow.neighbourhoods import NeighbourhoodSearch
from heurfac.engines.flow.network import cheapest_first, make_network
from heurfac.engines.flow.recourse import (
    MOST_WORK,
    bare_flows,
    flow_seconds,
    price_rows,
    prove_rows,
    search_rows,
    work_in,
)
from heurfac.engines.flow.relaxation import Check, KnapsackRelaxation
from heurfac.engines.flow.scenarios import distinct, once_for_each, thinned
from heurfac.engines.flow.shortage import conflict, hopeless_scenario
from heurfac.engines.flow.sizes import without_lesser_sizes
from heurfac.engines.local_search import LocalSearch, Start
from heurfac.engines.milp import MilpRows
from heurfac.engines.proofs import ProofSites, Relaxation, SetKernels
from heurfac.engines.ranked.engine import RankedEngine, true_table
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.shortage import too_large_for_any, too_little_in_all
from heurfac.engines.ranked.table import scenario_part
from heurfac.engines.ranked.tempering import tempered
from heurfac.engines.sets import OneByOne
from heurfac.model.checks import Array, frozen
from heurfac.model.goal import Goal
from heurfac.model.limits import Limits
from heurfac.problem.outages import usable_capacity
from heurfac.problem.problem import Problem, earnings_of
from heurfac.runtime.clock import Clock

BRANCHING_SHARE = 0.5  # Of the searches in one scenario. Annealing does better where few sites open.
STAND_INS = 48  # Scenarios with outages, which stand for all. Merged ones would have no site out of action.


class FlowEngine(RankedEngine):
    """A row of `Recourse.state` has the price of each site's capacity, from which the next flow starts."""

    proof_sites = ProofSites(quick=4, lucky=8, always=12, most=16)
    has_cheap_bare = False
    branches_quickly = True
    single_source = False
    _search_work = MOST_WORK

    def __init__(self, table: Table, problem: Problem, limits: Limits, site_cost: float) -> None:
        super().__init__(table, table, site_cost)
        self.limits, self.availability = limits, problem.availability
        capacity = usable_capacity(problem.capacity, problem.availability, self.sites)
        self._network = make_network(table, capacity, limits, site_cost)
        # Outages often differ where demand does not, and then many scenarios are alike.
        self._demand_kind = None if problem.availability is None else distinct(table.demand)[1]

    @classmethod
    def prepare(cls, problem: Problem, limits: Limits, trim: bool) -> Self:
        useless = limits.barred if problem.capacity is None else limits.barred | (problem.capacity == 0)
        pairs = cheapest_first(earnings_of(problem), replace(limits, barred=useless))
        table, site_cost = true_table(problem, limits, pairs)
        return cls(table, problem, limits, site_cost)

    @property
    def state_size(self) -> int:  # type: ignore[override]
        return self.sites

    @property
    def network(self) -> Network:
        table = self.table
        return self._network._replace(
            demand=table.demand, first_cost=table.first_cost, late_cost=table.late_cost
        )

    @property
    def capacity(self) -> Array:
        """Scenarios x sites, or one row for all scenarios."""
        return self._network.capacity[:, :-1]

    @property
    def is_certain(self) -> bool:
        """Whether there is one scenario, and no second stage of openings."""
        return len(self.table.span) == 1 and bool(np.isinf(self.late_cost).all())

    def subset(self, scenarios: Array | slice) -> Self:
        engine = super().subset(scenarios)
        if self.availability is not None and self._demand_kind is not None:
            engine.availability, engine._demand_kind = (
                self.availability[scenarios],
                self._demand_kind[scenarios],
            )
            engine._network = self._network._replace(capacity=frozen(self._network.capacity[scenarios]))
        return engine

    def merged(self, weights: Array, plan: Array) -> tuple[Self, Array]:
        if self.availability is None:
            return super().merged(weights, plan)
        weights = thinned(weights, STAND_INS, np.random.default_rng(np.flatnonzero(plan)).random())
        return self.subset(np.flatnonzero(weights)), weights[weights > 0]

    def bare(self, plan: Array) -> tuple[Array, Array]:
        count = len(self.table.span)
        found = self._unpriced(np.zeros((count, self.sites), bool))
        self.price(plan, np.arange(count), found)
        return found.losses, found.violations

    def price(self, plan: Array, scenarios: Array, recourse: Recourse) -> None:
        self._once(partial(self._price, plan), scenarios, recourse, plan | recourse.late.any(axis=0))

    def search(
        self, plan: Array, scenarios: Array, recourse: Recourse, kicks: int, seed: int, clock: Clock
    ) -> None:
        search = partial(self._search, plan, kicks=kicks, seed=seed, clock=clock)
        self._once(search, scenarios, recourse, plan | np.isfinite(self.late_cost))

    def within(self, seconds: float) -> Self:
        engine = copy.copy(self)
        engine._search_work = work_in(seconds)
        return engine

    def prove(self, plan: Array, scenarios: Array, recourse: Recourse, most_sites: int, clock: Clock) -> None:
        prove = partial(self._prove, plan, most_sites=most_sites, clock=clock)
        self._once(prove, scenarios, recourse, plan | np.isfinite(self.late_cost))

    def flow_cost(self, is_open: Array, scenario: int) -> float:
        """Of serving from these sites, if demand can be split."""
        return float(bare_flows(self.network, is_open, np.array([scenario])).losses[0])

    def allocation(
        self, plan: Array, late: Array, scenarios: Array, state: Array | None = None
    ) -> Allocation:
        network, most, width = self.network, self.customers + self.sites, 0
        while most > width:  # Ties can make more arcs than are needed.
            width, prices = most, np.zeros(late.shape) if state is None else state.copy()
            found = np.zeros((3, len(late), width))
            most = list_flows(network, make_flows(network), plan | late, prices, scenarios, found)
        (customer, entry), units = found[:2].astype(int), found[2]
        is_served = (network.site[entry] < self.sites) & (units > 0)
        unserved, (k, column) = np.zeros((len(late), self.customers)), np.nonzero(~is_served & (units > 0))
        unserved[k, customer[k, column]] = units[k, column]
        return Allocation(
            customer=customer,
            site=np.where(is_served, network.site[entry].astype(int), -1),
            units=units * is_served,
            unit_income=np.where(is_served, network.value[entry], 0.0),
            unserved=unserved,
            short=self._is_short(plan, late, scenarios, unserved),
            prices=prices if self.availability is None else prices * self.availability[scenarios],
        )

    def safe_plans(self, limits: Limits) -> list[Array]:
        """First the largest sites, where the limits or the sizes leave a choice."""
        usual, largest = (
            super().safe_plans(limits),
            limits.filled(np.argsort(-self.capacity.max(axis=0), kind="stable")),
        )
        return usual if (largest == usual[0]).all() else [largest, *usual]

    def starting_plan(self, limits: Limits, rng: np.random.Generator) -> Array:
        never = frozen(np.full(self.sites + 1, np.inf))
        return dive(self.network._replace(late_cost=never), limits, np.ones(1), Clock(), rng)

    def plan_for_mean(
        self, weights: Array, plan: Array, limits: Limits, clock: Clock, rng: np.random.Generator
    ) -> Array:
        engine, weights = (
            self.merged(weights, plan) if are_too_many(self.network, weights) else (self, weights)
        )
        return dive(engine.network, limits, weights, clock, rng)

    def local_search(self, start: Start, clock: Clock, rng: np.random.Generator) -> LocalSearch:
        if self.is_certain and rng.random() < BRANCHING_SHARE:
            return NeighbourhoodSearch(self.network, self.limits, self.flow_cost, start, clock, rng)
        return FlowAnnealing(self.network, start, clock, rng)

    def set_kernels(self, clock: Clock) -> SetKernels:
        return OneByOne(self._cost_sets, self.sets_seconds(20) / 2**20, clock).kernels()

    def relaxation(self, typical: Array) -> Relaxation:
        return KnapsackRelaxation(self.network, typical, self.flow_cost, self._check)

    def milp_size(self, formulation: str) -> tuple[float, float]:
        return len(self.table.client), 7 * len(self.table.client)

    def milp_rows(self, scenarios: Array, formulation: str, tame: bool) -> MilpRows:
        table = tempered(self.table, self.site_cost) if tame else self.table
        capacity = scenario_part(self.capacity, scenarios)
        return FlowRows(table, scenarios, formulation, capacity, self.limits.places, self.single_source)

    def why_impossible(self, problem: Problem, goal: Goal) -> str | None:
        """Opening a site never hurts, so a scenario is hopeless if opening all of them fails in it."""
        if not self.table.must_serve:
            return None
        everything, capacity = without_lesser_sizes(self.network, goal.limits), self.capacity.max(axis=0)
        violations = bare_flows(self.network, everything, np.arange(len(self.table.span))).violations
        return (
            super().why_impossible(problem, goal)
            or (too_large_for_any(self.table, capacity, problem, goal) if self.single_source else None)
            or hopeless_scenario(problem, goal, violations, partial(self._conflict, problem, everything))
            or too_little_in_all(self.table, capacity, problem, goal)
        )

    def why_short(self, problem: Problem, plan: Array, late: Array, scenario: int) -> str:
        return f"In one plan {self._conflict(problem, plan | late, scenario)}."

    def search_seconds(self, plan: Array, kicks: int) -> float:
        late_sites = int((np.isfinite(self.late_cost) & ~plan).sum())
        one_move = 1e-6 + 2e-8 * len(self.table.client) / self.sites
        return 2 * self.sets_seconds(0) + one_move * (4 * late_sites + MOVES_PER_KICK * kicks)

    def sets_seconds(self, sites: int) -> float:
        return 2**sites * flow_seconds(self._network)

    def _once(
        self, solve: Callable[[Array, Recourse], None], scenarios: Array, recourse: Recourse, sites: Array
    ) -> None:
        """Scenarios that differ only in the outages of other sites than these are solved once."""
        if self._demand_kind is None or len(scenarios) < 2:
            return solve(scenarios, recourse)
        capacity = self.capacity[np.ix_(scenarios, np.flatnonzero(sites))]
        once_for_each(solve, scenarios, recourse, self._demand_kind[scenarios], capacity, recourse.late)

    def _price(self, plan: Array, scenarios: Array, recourse: Recourse) -> None:
        price_rows(self.network, plan, scenarios, recourse)

    def _search(
        self, plan: Array, scenarios: Array, recourse: Recourse, kicks: int, seed: int, clock: Clock
    ) -> None:
        search_rows(self.network, plan, scenarios, recourse, kicks, seed, clock, self._search_work)

    def _prove(
        self, plan: Array, scenarios: Array, recourse: Recourse, most_sites: int, clock: Clock
    ) -> None:
        prove_rows(self.network, plan, scenarios, recourse, most_sites, clock)

    def _check(self, is_open: Array, scenario: int, ceiling: float) -> Check:
        found = bare_flows(self.network, is_open, np.array([scenario]))
        if found.losses[0] < ceiling and not self.limits.clashing(is_open).any():
            yield found.state[0]

    def _cost_sets(self, scenario: int, bit: Array, begin: int, vector: Array) -> None:
        network, scratch = self.network, (np.empty(self.sites, bool), np.zeros(self.sites))
        cost_sets(network, make_flows(network), scenario, bit, begin, vector, *scratch)

    def _unpriced(self, late: Array) -> Recourse:
        return Recourse.unpriced(late, np.zeros((len(late), self.state_size)))

    def _is_short(self, plan: Array, late: Array, scenarios: Array, unserved: Array) -> Array:
        """Whether a shortage has a cost, or someone goes without whom an open site would gladly serve."""
        is_missed = (self._unserved_income < 0) | (super().allocation(plan, late, scenarios).site >= 0)
        return np.count_nonzero(unserved * is_missed, axis=1) > 0

    def _conflict(self, problem: Problem, is_open: Array, scenario: int) -> str:
        found = FlowEngine.allocation(self, is_open, np.zeros((1, self.sites), bool), np.array([scenario]))
        capacity = scenario_part(self.capacity, np.array([scenario]))[0]
        return conflict(problem, self.table, found, is_open, self.table.demand[scenario], capacity)

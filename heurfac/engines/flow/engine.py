"""The engine in which the firm assigns. In each scenario that is a transportation problem."""

from dataclasses import replace
from typing import Self

import numpy as np

from heurfac.engines.engine import CALL_SECONDS, CALL_WORK, Allocation, Recourse
from heurfac.engines.flow.annealing import FlowAnnealing
from heurfac.engines.flow.diving import dive
from heurfac.engines.flow.kernels.costing import (
    cost_sets,
    list_flows,
    make_branching,
    price_flows,
    prove_recourse,
)
from heurfac.engines.flow.kernels.network import Network, make_flows
from heurfac.engines.flow.kernels.recourse import MOVES_PER_KICK, improve_recourse
from heurfac.engines.flow.milp import FlowRows
from heurfac.engines.flow.neighbourhoods import NeighbourhoodSearch
from heurfac.engines.flow.network import cheapest_first, make_network
from heurfac.engines.flow.relaxation import KnapsackRelaxation
from heurfac.engines.flow.shortage import conflict
from heurfac.engines.local_search import LocalSearch, Start
from heurfac.engines.milp import MilpRows
from heurfac.engines.proofs import ProofSites, Relaxation, SetKernels
from heurfac.engines.ranked.engine import RankedEngine, true_table
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.shortage import too_little_in_all
from heurfac.engines.ranked.tempering import tempered
from heurfac.engines.sets import OneByOne
from heurfac.model.checks import Array, frozen
from heurfac.model.goal import Goal
from heurfac.model.limits import Limits
from heurfac.model.phrases import percent
from heurfac.problem.problem import Problem, earnings_of
from heurfac.runtime.clock import Clock

KICKS_AT_ONCE = 300
MORE_CAPACITY = 1e-8  # As a share. A price is what so little more capacity would save.


class FlowEngine(RankedEngine):
    """A row of `Recourse.state` has the price of each site's capacity, from which the next flow starts."""

    proof_sites = ProofSites(quick=4, lucky=8, always=12, most=16)
    has_cheap_bare = False

    def __init__(self, table: Table, capacity: Array, site_cost: float) -> None:
        super().__init__(table, table, site_cost)
        self.capacity, self.state_size = capacity, self.sites
        self._network = make_network(table, capacity, site_cost)

    @classmethod
    def prepare(cls, problem: Problem, limits: Limits, trim: bool) -> Self:
        capacity = np.full(len(problem.sites), np.inf) if problem.capacity is None else problem.capacity
        pairs = cheapest_first(earnings_of(problem), replace(limits, barred=limits.barred | (capacity == 0)))
        table, site_cost = true_table(problem, limits, pairs)
        return cls(table, capacity, site_cost)

    @property
    def network(self) -> Network:
        table = self.table
        return self._network._replace(
            demand=table.demand, first_cost=table.first_cost, late_cost=table.late_cost
        )

    def bare(self, plan: Array) -> tuple[Array, Array]:
        count = len(self.table.span)
        found = Recourse.unpriced(np.zeros((count, self.sites), bool), np.zeros((count, self.sites)))
        self.price(plan, np.arange(count), found)
        return found.losses, found.violations

    def price(self, plan: Array, scenarios: Array, recourse: Recourse) -> None:
        network, size = self.network, int(CALL_SECONDS / self.sets_seconds(0)) + 1
        flows, arrays = (
            make_flows(network),
            (recourse.late, recourse.state, recourse.losses, recourse.violations, scenarios),
        )
        for begin in range(0, len(scenarios), size):
            price_flows(network, flows, plan, *(rows[begin : begin + size] for rows in arrays))

    def search(
        self, plan: Array, scenarios: Array, recourse: Recourse, kicks: int, seed: int, clock: Clock
    ) -> None:
        network, flips = self.network, np.empty(3, np.int64)
        flows = make_flows(network)
        for k, scenario in enumerate(scenarios.tolist()):
            flows.random[0], late = (
                seed + scenario,
                recourse.late[k],
            )  # The same, however they are shared out.
            for begin in range(0, kicks or 1, KICKS_AT_ONCE):
                if not clock.expired:
                    effort = min(kicks - begin, KICKS_AT_ONCE), int(flows.work[0]) + 30 * CALL_WORK
                    serving = improve_recourse(
                        network, flows, scenario, plan, late, recourse.state[k], flips, *effort
                    )
                    recourse.losses[k] = serving + self.late_cost[late].sum()
        self._price_rows(plan, scenarios, recourse, np.flatnonzero(recourse.losses == np.inf))

    def prove(self, plan: Array, scenarios: Array, recourse: Recourse, most_sites: int, clock: Clock) -> None:
        network, proven = self.network, []
        flows, recourse.late[:] = make_flows(network), np.isfinite(self.late_cost) & ~plan
        if not recourse.late.any():
            return self.price(plan, scenarios, recourse)
        widest = Recourse.unpriced(recourse.late, np.zeros(recourse.state.shape))
        self.price(plan, scenarios, widest)  # If opening all is infeasible, it is still what comes nearest.
        for k, scenario in enumerate(scenarios.tolist()):
            path, ending = make_branching(recourse.state[k]), int(widest.losses[k] == np.inf)
            while not ending and not clock.expired:
                work = int(flows.work[0]) + CALL_WORK
                ending = prove_recourse(
                    network, flows, path, scenario, plan, recourse.late[k], most_sites, work
                )
            proven += [k] if ending > 0 else []
        self._price_rows(plan, scenarios, recourse, np.array(proven, int))

    def allocation(
        self, plan: Array, late: Array, scenarios: Array, state: Array | None = None
    ) -> Allocation:
        network, most, width = self.network, self.customers + self.sites, 0
        roomier = network._replace(capacity=frozen(network.capacity * (1 + MORE_CAPACITY)))
        while most > width:  # Ties can make more arcs than are needed.
            width, prices = most, np.zeros(late.shape) if state is None else state.copy()
            found = np.zeros((3, len(late), width))
            most = list_flows(network, roomier, make_flows(network), plan | late, prices, scenarios, found)
        (customer, entry), units = found[:2].astype(int), found[2]
        is_served = (network.site[entry] < self.sites) & (units > 0)
        unserved, (k, column) = np.zeros((len(late), self.customers)), np.nonzero(~is_served & (units > 0))
        unserved[k, customer[k, column]] = units[k, column]
        is_missed = (self._unserved_income < 0) | (super().allocation(plan, late, scenarios).site >= 0)
        return Allocation(
            customer=customer,
            site=np.where(is_served, network.site[entry].astype(int), -1),
            units=units * is_served,
            unit_income=np.where(is_served, network.value[entry], 0.0),
            unserved=unserved,
            short=np.count_nonzero(unserved * is_missed, axis=1) > 0,
            prices=prices,
        )

    def starting_plan(self, limits: Limits, rng: np.random.Generator) -> Array:
        never = frozen(np.full(self.sites + 1, np.inf))
        return dive(self.network._replace(late_cost=never), limits, np.ones(1), Clock(), rng)

    def plan_for_mean(self, weights: Array, limits: Limits, clock: Clock, rng: np.random.Generator) -> Array:
        return dive(self.network, limits, weights, clock, rng)

    def local_search(self, start: Start, clock: Clock, rng: np.random.Generator) -> LocalSearch:
        if len(self.table.span) == 1 and np.isinf(self.late_cost).all():
            return NeighbourhoodSearch(self.network, self._serving_cost, start, clock, rng)
        return FlowAnnealing(self.network, start, clock, rng)

    def set_kernels(self, clock: Clock) -> SetKernels:
        network, scratch = self.network, lambda: (np.empty(self.sites, bool), np.zeros(self.sites))

        def cost(scenario: int, bit: Array, begin: int, vector: Array) -> None:
            cost_sets(network, make_flows(network), scenario, bit, begin, vector, *scratch())

        return OneByOne(cost, self.sets_seconds(20) / 2**20, clock).kernels()

    def relaxation(self, typical: Array) -> Relaxation:
        return KnapsackRelaxation(self.network, typical, self._serving_cost)

    def milp_size(self, formulation: str) -> tuple[float, float]:
        return len(self.table.client), 7 * len(self.table.client)

    def milp_rows(self, scenarios: Array, formulation: str, tame: bool) -> MilpRows:
        return FlowRows(
            tempered(self.table, self.site_cost) if tame else self.table,
            scenarios,
            formulation,
            self.capacity,
        )

    def why_impossible(self, problem: Problem, goal: Goal) -> str | None:
        """Opening a site never hurts, so a scenario is hopeless if opening all of them fails in it."""
        if not self.table.must_serve:
            return None
        if reason := super().why_impossible(problem, goal):
            return reason
        everything, levels = ~goal.limits.barred, goal.levels
        violations = self.bare(everything)[1]
        if not (deciding := levels.quantile(violations, goal.feasible_level)):
            return too_little_in_all(self.table, self.capacity, problem, goal)
        v = int(levels.counted[np.argmax(violations[levels.counted] == deciding)])
        cut = self._conflict(problem, everything, v)
        reason = f"No plan is feasible, and that is proven. With every site open, {cut}."
        if problem.scenarios != 1:
            name, reached = (
                (problem.scenario_ids or range(1, v + 2))[v],
                percent(levels.share(violations == 0)),
            )
            reason += f" That is in scenario {name}. At most {reached} of the scenarios can be served,"
            reason += f" and {percent(goal.feasible_level)} must be."
        return f"{reason} Add capacity or links, or set unserved_cost."

    def why_short(self, problem: Problem, plan: Array, late: Array, scenario: int) -> str:
        return f"In one plan {self._conflict(problem, plan | late, scenario)}."

    def search_seconds(self, plan: Array, kicks: int) -> float:
        late_sites = int((np.isfinite(self.late_cost) & ~plan).sum())
        one_move = 1e-6 + 2e-8 * len(self.table.client) / self.sites
        return 2 * self.sets_seconds(0) + one_move * (4 * late_sites + MOVES_PER_KICK * kicks)

    def sets_seconds(self, sites: int) -> float:
        return 2**sites * 1e-9 * (1000 + 600 * self.customers + 20 * self.sites)

    def _price_rows(self, plan: Array, scenarios: Array, recourse: Recourse, chosen: Array) -> None:
        rows = recourse.rows(chosen)
        self.price(plan, scenarios[chosen], rows)
        recourse.put(chosen, rows)

    def _serving_cost(self, is_open: Array, scenario: int) -> float:
        found = Recourse.unpriced(np.zeros((1, self.sites), bool), np.zeros((1, self.sites)))
        self.price(is_open, np.array([scenario]), found)
        return float(found.losses[0])

    def _conflict(self, problem: Problem, is_open: Array, scenario: int) -> str:
        found = self.allocation(is_open, np.zeros((1, self.sites), bool), np.array([scenario]))
        return conflict(problem, self.table, found, is_open, self.table.demand[scenario], self.capacity)

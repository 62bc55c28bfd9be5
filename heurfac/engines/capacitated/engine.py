"""The engine for sites with capacities. Its kernels compile only when a problem has some."""

from typing import Any, Self

import numpy as np

from heurfac.engines.capacitated.annealing import Annealing
from heurfac.engines.capacitated.kernels.costing import capacitated_losses, cost_sets
from heurfac.engines.capacitated.kernels.proof import make_charges, prove_capacities
from heurfac.engines.capacitated.kernels.recourse import MOVES_PER_KICK, improve_recourse
from heurfac.engines.capacitated.kernels.state import make_capacities, make_loads
from heurfac.engines.capacitated.milp import CapacityRows
from heurfac.engines.capacitated.moves import CapacitatedMoves
from heurfac.engines.engine import CALL_WORK, Allocation, Recourse
from heurfac.engines.kernels.subsets import ALWAYS, NEVER
from heurfac.engines.local_search import LocalSearch, Moves, Start
from heurfac.engines.milp import MilpRows
from heurfac.engines.proofs import ProofSites, Relaxation, SetKernels
from heurfac.engines.ranked.engine import RankedEngine, true_table
from heurfac.engines.ranked.kernels.table import RUNNING_ROUNDING, Table
from heurfac.engines.ranked.milp import choice_size
from heurfac.engines.ranked.pairs import ranked_pairs
from heurfac.engines.ranked.relaxation import LagrangianRelaxation
from heurfac.engines.ranked.shortage import too_large_for_any, too_little_in_all
from heurfac.engines.ranked.table import finite_values
from heurfac.engines.ranked.tempering import tempered
from heurfac.engines.sets import OneByOne
from heurfac.model.checks import Array, frozen
from heurfac.model.goal import Goal
from heurfac.model.limits import LOAD_ROUNDING, Limits
from heurfac.problem.problem import Problem, earnings_of
from heurfac.runtime.clock import Clock

KICKS_AT_ONCE = 300


class CapacitatedEngine(RankedEngine):
    proof_sites = ProofSites(
        quick=6, lucky=8, always=12, most=16
    )  # Each set takes a pass over all customers.

    def __init__(self, table: Table, capacity: Array, site_cost: float) -> None:
        tamed = tempered(table, site_cost)
        # The search prices a shortage by itself, on top of a finite amount.
        search_table = tamed._replace(value=frozen(finite_values(table, table.value[0])[None]))
        super().__init__(table, search_table, site_cost)
        self.capacity, self.caps = capacity, make_capacities(tamed, capacity, site_cost)

    @classmethod
    def prepare(cls, problem: Problem, limits: Limits, trim: bool) -> Self:
        assert problem.capacity is not None
        table, site_cost = true_table(problem, limits, ranked_pairs(earnings_of(problem), limits, trim))
        return cls(table, problem.capacity, site_cost)

    @property
    def moves(self) -> Moves:
        return CapacitatedMoves(self.search_table, self.caps)

    def bare(self, plan: Array) -> tuple[Array, Array]:
        return self._priced(plan, np.zeros((1, self.sites), bool), np.arange(len(self.table.span)))

    def price(self, plan: Array, scenarios: Array, recourse: Recourse) -> None:
        recourse.losses[:], recourse.violations[:] = self._priced(plan, recourse.late, scenarios)

    def search(
        self, plan: Array, scenarios: Array, recourse: Recourse, kicks: int, seed: int, clock: Clock
    ) -> None:
        self._improve(plan, scenarios, recourse, kicks, seed, clock)
        short = np.flatnonzero(recourse.losses == np.inf)
        if len(short):  # With every site open the load is spread widest. Where that will do, start there.
            everything = np.isfinite(self.late_cost) & ~plan
            short = short[self._priced(plan, everything[None], scenarios[short])[0] < np.inf]
            second = Recourse.unpriced(np.tile(everything, (len(short), 1)), recourse.state[short])
            self.price(plan, scenarios[short], second)
            self._improve(plan, scenarios[short], second, kicks, seed, clock)
            recourse.put(short, second)

    def prove(self, plan: Array, scenarios: Array, recourse: Recourse, most_sites: int, clock: Clock) -> None:
        free = np.flatnonzero(np.isfinite(self.late_cost) & ~plan)
        if len(free) > most_sites:
            return
        bit, costs = np.where(np.append(plan, True), ALWAYS, NEVER), np.zeros(1)
        bit[free] = np.arange(len(free))
        for site in free:
            costs = np.concatenate([costs + self.late_cost[site], costs])
        for k, vector in enumerate(self._sets(clock).vectors(bit, scenarios, np.empty(len(costs)))):
            closed = len(costs) - 1 - np.argmin((vector + costs)[::-1])  # Ties leave sites closed.
            recourse.late[k], recourse.losses[k] = False, vector[closed] + costs[closed]
            recourse.late[k, free] = closed >> bit[free] & 1 == 0
        if len(
            short := np.flatnonzero(recourse.losses == np.inf)
        ):  # No set will do, so find one that is near.
            nearest = recourse.rows(short)
            self.price(plan, scenarios[short], nearest)
            self._improve(plan, scenarios[short], nearest, 0, 0, clock)
            recourse.put(short, nearest)

    def allocation(
        self, plan: Array, late: Array, scenarios: Array, state: Array | None = None
    ) -> Allocation:
        """A full site takes its most lucrative customers first."""
        found = super().allocation(plan, late, scenarios)
        is_over = found.loads(self.sites) > self.capacity * (1 + LOAD_ROUNDING)
        k, j = np.nonzero(np.take_along_axis(is_over, found.site, axis=1) & (found.units > 0))
        queue = k * self.sites + found.site[k, j]  # One for each site in each scenario.
        order = np.lexsort((self._unserved_income[j] - found.unit_income[k, j], queue))
        place, queue = (k[order], j[order]), queue[order]
        units, capacity = found.units[place], self.capacity[found.site[place]]
        ahead = np.cumsum(units, dtype=np.longdouble) - units
        room = (capacity - ahead + ahead[np.searchsorted(queue, queue)]).astype(float)
        found.units[place] = np.where(room + LOAD_ROUNDING * capacity >= units, units, room.clip(0))
        found.unserved[place] += units - found.units[place]
        return found._replace(short=found.short | is_over.any(axis=1))

    def local_search(self, start: Start, clock: Clock, rng: np.random.Generator) -> LocalSearch:
        return Annealing(self.search_table, self.caps, start, clock, rng)

    def relaxation(self, typical: Array) -> Relaxation:
        return LagrangianRelaxation(self.tempered_table, self.site_cost, typical, self._prove_by_prices)

    def milp_size(self, formulation: str) -> tuple[float, float]:
        return choice_size(self.table, formulation)

    def milp_rows(self, scenarios: Array, formulation: str, tame: bool) -> MilpRows:
        return CapacityRows(
            self.tempered_table if tame else self.table, scenarios, formulation, self.capacity
        )

    def why_impossible(self, problem: Problem, goal: Goal) -> str | None:
        if not self.table.must_serve:
            return None
        given = self.table, self.capacity, problem, goal
        return super().why_impossible(problem, goal) or too_large_for_any(*given) or too_little_in_all(*given)

    def why_short(self, problem: Problem, plan: Array, late: Array, scenario: int) -> str:
        found = self.allocation(plan, late[None], np.array([scenario]))
        site, short = found.site[0], self._must_serve & (found.unserved[0] > 0)
        if (site[short] < 0).any():
            return super().why_short(problem, plan, late, scenario)
        i = int(np.argmax(np.bincount(site[short], found.unserved[0, short], self.sites)))
        load = self.capacity[i] + found.unserved[0, short & (site == i)].sum()
        return (
            f"In one plan a demand of {load:,.6g} chooses site {problem.sites[i]}, whose capacity "
            f"is {self.capacity[i]:,.10g}; overflow is not rerouted."
        )

    def set_kernels(self, clock: Clock) -> SetKernels:
        return self._sets(clock).kernels()

    def search_seconds(self, plan: Array, kicks: int) -> float:
        one_move = 300 + 80 * self.customers / (int(plan.sum()) + 3)
        return 1e-9 * (2e4 + one_move * (4 * self.sites + MOVES_PER_KICK * kicks))

    def sets_seconds(self, sites: int) -> float:
        return 2e-5 + 1e-9 * 2**sites * (100 + 15 * self.customers + 15 * self.sites)

    def _sets(self, clock: Clock) -> OneByOne:
        def cost(*given: Any) -> None:
            cost_sets(self.table, self.caps, make_loads(self.table, self.caps, 1), *given)

        return OneByOne(cost, self.sets_seconds(20) / 2**20, clock)

    def _priced(self, plan: Array, late: Array, scenarios: Array) -> tuple[Array, Array]:
        losses, violations = np.empty((2, len(scenarios)))
        loads = make_loads(self.table, self.caps, 1)
        capacitated_losses(self.table, self.caps, loads, plan, late, losses, violations, scenarios)
        return losses, violations

    def _improve(
        self, plan: Array, scenarios: Array, recourse: Recourse, kicks: int, seed: int, clock: Clock
    ) -> None:
        loads, done = make_loads(self.table, self.caps, 1, slack=RUNNING_ROUNDING), 0
        for scenario, row in zip(scenarios.tolist(), recourse.late, strict=True):
            loads.random[0] = seed + scenario  # The same answer however scenarios are shared out.
            for begin in range(0, kicks or 1, KICKS_AT_ONCE):
                if not clock.expired:
                    some, work = min(kicks - begin, KICKS_AT_ONCE), int(loads.work[0]) + 10 * CALL_WORK
                    improve_recourse(self.search_table, self.caps, loads, scenario, plan, row, some, work)
                    done += not begin
        recourse.losses[:done], recourse.violations[:done] = self._priced(
            plan, recourse.late, scenarios[:done]
        )

    def _prove_by_prices(self, table: Table, *state: Any) -> int:
        loads, charges = make_loads(table, self.caps, 1), make_charges(self.table)
        return prove_capacities(self.table, self.caps, loads, charges, table, *state)

"""The engine for sites that take everyone who comes."""

from functools import partial
from typing import Self

import numpy as np

from heurfac.engines.choice.cutting import RecentCuts, without_tied_ends
from heurfac.engines.choice.kernels.costing import plan_revenue, recourse_losses, serve_stranded
from heurfac.engines.choice.kernels.gains import make_gains
from heurfac.engines.choice.kernels.proof import prove_choices
from heurfac.engines.choice.kernels.recourse import search_recourse
from heurfac.engines.choice.kernels.subsets import add_losses, best_recourse, count_misses, tabulate_plans
from heurfac.engines.choice.local_search import IteratedLocalSearch
from heurfac.engines.choice.moves import ChoiceMoves, NeighbourPrices
from heurfac.engines.choice.patch_search import PatchSearch
from heurfac.engines.engine import CALL_WORK, Recourse
from heurfac.engines.local_search import LocalSearch, Moves, Neighbours, Start
from heurfac.engines.milp import MilpRows
from heurfac.engines.proofs import ProofSites, Relaxation, SetKernels
from heurfac.engines.ranked.engine import RankedEngine, true_table
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.milp import ChoiceRows, choice_size
from heurfac.engines.ranked.pairs import ranked_pairs
from heurfac.engines.ranked.relaxation import LagrangianRelaxation
from heurfac.engines.ranked.tempering import tempered
from heurfac.model.checks import Array
from heurfac.model.limits import Limits
from heurfac.model.thresholds import PATCH_MAP_SITES, PATCH_PLAN_SITES
from heurfac.problem.problem import Problem, earnings_of
from heurfac.runtime.clock import Clock


class ChoiceEngine(RankedEngine):
    proof_sites = ProofSites(quick=10, lucky=14, always=20, most=24)  # More would outgrow a laptop's memory.

    def __init__(self, table: Table, search_table: Table, site_cost: float) -> None:
        super().__init__(table, search_table, site_cost)
        self._cuts = RecentCuts()

    @classmethod
    def prepare(cls, problem: Problem, limits: Limits, trim: bool) -> Self:
        table, site_cost = true_table(problem, limits, ranked_pairs(earnings_of(problem), limits, trim))
        return cls(table, without_tied_ends(tempered(table, site_cost), limits), site_cost)

    @property
    def moves(self) -> Moves:
        return ChoiceMoves(self.search_table)

    def neighbours(self, plan: Array) -> Neighbours:
        return NeighbourPrices(self.table, plan)

    def bare(self, plan: Array) -> tuple[Array, Array]:
        table, earned, revenue = self.table, np.empty(self.customers), np.empty(len(self.table.span))
        plan_revenue(table, np.append(plan, True), np.empty(self.customers, np.uint32), earned, revenue)
        stranded = np.count_nonzero(table.demand[:, earned == -np.inf], axis=1) if table.must_serve else 0
        return -revenue, np.zeros(len(revenue)) + stranded

    def price(self, plan: Array, scenarios: Array, recourse: Recourse) -> None:
        is_open = np.ones(len(plan) + 1, bool)
        recourse_losses(self.table, is_open, plan, recourse.late, recourse.losses, scenarios)
        self._count_stranded(plan, scenarios, recourse, may_open=False)

    def search(
        self, plan: Array, scenarios: Array, recourse: Recourse, kicks: int, seed: int, clock: Clock
    ) -> None:
        table, unit_gain = self._cuts.table_for(self.search_table, plan)
        late, losses = recourse.late, recourse.losses
        gains, cursor = make_gains(table, 2, seed), np.array([0, -1])
        while cursor[0] < len(scenarios) and not clock.expired:
            work = int(gains.work[0]) + CALL_WORK
            search_recourse(table, unit_gain, gains, plan, late, losses, scenarios, kicks, seed, cursor, work)
        self._count_stranded(plan, scenarios, recourse, may_open=True)

    def prove(self, plan: Array, scenarios: Array, recourse: Recourse, most_sites: int, clock: Clock) -> None:
        buffers = (
            np.empty(self.sites + 1, np.int64),
            np.empty(self.sites + 64),
            np.empty((2, 1 << most_sites)),
        )
        best_recourse(self.table, *buffers, plan, recourse.late, recourse.losses, scenarios)
        self._count_stranded(plan, scenarios, recourse, may_open=True)

    def local_search(self, start: Start, clock: Clock, rng: np.random.Generator) -> LocalSearch:
        is_large = self.sites > PATCH_MAP_SITES and start.plan.sum() > PATCH_PLAN_SITES
        kind = PatchSearch if is_large and len(self.table.value) == 1 else IteratedLocalSearch
        return kind(self.search_table, start, clock, rng)

    def set_kernels(self, clock: Clock) -> SetKernels:
        return SetKernels(*(partial(one, self.table) for one in (tabulate_plans, count_misses, add_losses)))

    def relaxation(self, typical: Array) -> Relaxation:
        return LagrangianRelaxation(self.search_table, self.site_cost, typical, prove_choices)

    def milp_size(self, formulation: str) -> tuple[float, float]:
        return choice_size(self.table, formulation)

    def milp_rows(self, scenarios: Array, formulation: str, tame: bool) -> MilpRows:
        return ChoiceRows(self.tempered_table if tame else self.table, scenarios, formulation)

    def search_seconds(self, plan: Array, kicks: int) -> float:
        opened = int(plan.sum()) + 3
        one_pass = self.customers * (40 + 4 * self.sites / opened)
        return 1e-9 * (2 * one_pass + kicks * (20 * one_pass / opened + 10 * self.sites))

    def sets_seconds(self, sites: int) -> float:
        return 1e-9 * (50 + 2 * len(self.table.site) + 2**sites * (3 + 0.3 * sites))

    def _count_stranded(self, plan: Array, scenarios: Array, recourse: Recourse, may_open: bool) -> None:
        """With `may_open`, first open a site for them if there is one, even at a cost that means "never"."""
        if (recourse.losses == np.inf).any():
            found, is_open = (
                (recourse.late, recourse.losses, recourse.violations),
                np.ones(len(plan) + 1, bool),
            )
            serve_stranded(self.table, is_open, plan, *found, scenarios, may_open)

"""The interface of a second stage. An *engine* says what a plan loses once a scenario's demand is known.

Losses here leave out the plan's first cost. They are always true ones: infinite where someone who must be
served is not. The *violation* then says how far the scenario is from feasible, and is 0 otherwise. Whatever
stand-ins an engine uses for huge or infinite amounts stay inside it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from heurfac.engines.local_search import LocalSearch, Moves, Neighbours, Start
from heurfac.engines.milp import MilpRows
from heurfac.engines.proofs import ProofSites, Relaxation, SetKernels
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.limits import Limits
from heurfac.problem.problem import Problem
from heurfac.runtime.clock import Clock

# Kernel calls stay this short, so that a time limit or Ctrl-C is noticed. A step of work is about 1 ns.
CALL_SECONDS, CALL_WORK = 0.02, 30_000_000
START_DENSITY = 0.1  # The share of sites that are open where the descent to a starting plan begins.


@dataclass(eq=False)
class Recourse:
    """What is done in some scenarios, a row for each, and what it loses. An engine fills it in."""

    late: Array  # the sites that open late
    state: Array  # the engine's own numbers, such as prices, from which its next search starts
    losses: Array  # NaN until the row is priced
    violations: Array

    @classmethod
    def unpriced(cls, late: Array, state: Array) -> Recourse:
        return Recourse(late, state, np.full(len(late), np.nan), np.zeros(len(late)))

    def rows(self, chosen: Array | slice) -> Recourse:
        return Recourse(self.late[chosen], self.state[chosen], self.losses[chosen], self.violations[chosen])

    def put(self, chosen: Array, other: Recourse) -> None:
        self.late[chosen], self.state[chosen] = other.late, other.state
        self.losses[chosen], self.violations[chosen] = other.losses, other.violations


class Allocation(NamedTuple):
    """Who is served from where. Each array has a row for each scenario."""

    customer: Array  # These four have a column for each flow from a site to a customer.
    site: Array  # -1 for none. A site that a customer goes to may serve them nothing.
    units: Array
    unit_income: Array  # A cost is negative.
    unserved: Array  # The units of each customer.
    short: Array  # Whether a site turns demand away, or a shortage has a cost.
    prices: Array | None = None  # What one more unit of each site's capacity would save, if the engine knows.

    def loads(self, sites: int) -> Array:
        """The units that each site serves."""
        cell = self.site + 1 + (sites + 1) * np.arange(len(self.site))[:, None]
        return np.bincount(cell.ravel(), self.units.ravel(), len(cell) * (sites + 1)).reshape(len(cell), -1)[
            :, 1:
        ]


class Engine(ABC):
    proof_sites: ProofSites
    state_size = 0  # The length of a row of `Recourse.state`.
    has_cheap_bare = True  # Whether a loss without recourse costs far less to find than one with it.
    branches_quickly = False  # Whether in one scenario the tree mostly ends sooner than a search does.
    prices_exactly = True  # Whether `price` finds the least loss that the open sites allow.
    customers: int
    late_cost: Array  # site -> infinite if it cannot open late
    site_cost: float  # what a site usually costs

    # Preparing.

    @classmethod
    @abstractmethod
    def prepare(cls, problem: Problem, limits: Limits, trim: bool) -> Self:
        """With `trim`, pairs that cannot change a loss may be left out."""

    @abstractmethod
    def subset(self, scenarios: Array | slice) -> Self: ...

    @abstractmethod
    def merged(self, weights: Array, plan: Array) -> tuple[Self, Array]:
        """A few scenarios that stand for all under these weights, near this plan; and their probabilities."""

    @abstractmethod
    def with_costs(self, first_cost: Array, late_cost: Array) -> Self: ...

    @abstractmethod
    def best_incomes(self) -> tuple[Array, Array]:
        """By scenario, if each customer brought in the most that they can: the sum, and the sum of sizes."""

    # Pricing. Row k of a `Recourse` belongs to scenarios[k].

    @abstractmethod
    def bare(self, plan: Array) -> tuple[Array, Array]:
        """The losses and violations of every scenario, if nothing opens late."""

    def least_bare(self, plan: Array) -> Array | None:
        """Bounds on those losses, from an engine that does not price exactly."""
        return None

    @abstractmethod
    def price(self, plan: Array, scenarios: Array, recourse: Recourse) -> None: ...

    @abstractmethod
    def search(
        self, plan: Array, scenarios: Array, recourse: Recourse, kicks: int, seed: int, clock: Clock
    ) -> None:
        """Improve and price the rows while time lasts. Serve everyone wherever that is simple to reach."""

    def within(self, seconds: float) -> Self:
        """An engine whose search of one scenario ends after about so long, if it can be cut short."""
        return self

    @abstractmethod
    def prove(self, plan: Array, scenarios: Array, recourse: Recourse, most_sites: int, clock: Clock) -> None:
        """Write the best recourse. Leave unpriced the rows in which more than `most_sites` could pay."""

    @abstractmethod
    def allocation(
        self, plan: Array, late: Array, scenarios: Array, state: Array | None = None
    ) -> Allocation: ...

    def state_of(self, assignment: Array) -> Array:
        """The states under which `allocation` serves each customer from these sites, or -1 for none."""
        return np.zeros((len(assignment), self.state_size))

    # Searching, proving and modelling.

    @abstractmethod
    def safe_plans(self, limits: Limits) -> list[Array]:
        """Allowed plans that need no search, the one likeliest to be feasible first."""

    def starting_plan(self, limits: Limits, rng: np.random.Generator) -> Array:
        """A good allowed plan for the only scenario. By default: the recourse, if that cost no more."""
        foresight = self.with_costs(limits.first_cost, np.where(limits.barred, np.inf, limits.first_cost))
        late = rng.random((1, len(limits.free))) < START_DENSITY
        found = Recourse.unpriced(late, np.zeros((1, self.state_size)))
        foresight.search(limits.required, np.zeros(1, int), found, 0, 0, Clock())
        return limits.repair(late[0], rng)

    def plan_for_mean(
        self, weights: Array, plan: Array, limits: Limits, clock: Clock, rng: np.random.Generator
    ) -> Array | None:
        """A good allowed plan under these weights, if the engine has a quicker way than its local search.

        `plan` is a rough one, by which scenarios can be merged.
        """
        return None

    @abstractmethod
    def local_search(self, start: Start, clock: Clock, rng: np.random.Generator) -> LocalSearch: ...

    @property
    def moves(self) -> Moves | None:
        """Only an engine whose moves add up can price many at once."""
        return None

    def neighbours(self, plan: Array) -> Neighbours | None:
        """If the engine can estimate every drop, add and swap in one pass."""
        return None

    @abstractmethod
    def set_kernels(self, clock: Clock) -> SetKernels: ...

    @abstractmethod
    def relaxation(self, typical: Array) -> Relaxation:
        """`typical`, a good set of sites, may tune the proofs, but bears on nothing that they prove."""

    @abstractmethod
    def milp_size(self, formulation: str) -> tuple[float, float]:
        """About how many variables and nonzeros one scenario has."""

    @abstractmethod
    def milp_rows(self, scenarios: Array, formulation: str, tame: bool) -> MilpRows:
        """With `tame`, huge amounts may be cut down, so long as no loss rises."""

    # Explaining infeasibility, in the problem's ids.

    @abstractmethod
    def why_impossible(self, problem: Problem, goal: Goal) -> str | None:
        """A quick proof that no plan is feasible, if there is one."""

    @abstractmethod
    def why_short(self, problem: Problem, plan: Array, late: Array, scenario: int) -> str:
        """Who goes unserved in an infeasible scenario."""

    # Rough costs of one scenario. They share out work, and never decide a result.

    @abstractmethod
    def search_seconds(self, plan: Array, kicks: int) -> float: ...

    @abstractmethod
    def sets_seconds(self, sites: int) -> float:
        """Of pricing every set of so many sites."""

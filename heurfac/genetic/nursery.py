"""Founding, repairing and evaluating individuals."""

import itertools

import numpy as np

from heurfac.genetic.assess import Assessor
from heurfac.genetic.individual import Estimate, Individual, plan_key
from heurfac.genetic.local_search import LocalSearch
from heurfac.genetic.params import GeneticParams
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.levels import rank
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.polish import pivot
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import SERIAL

FEW_SITES = 15  # Where a good plan opens no more, it is cheap to see whether waiting is better still.
LISTED_SITES = 10  # With this few free sites, the plans not yet tried are kept in a list.


class Nursery:
    """`evaluate` runs in worker threads and only reads shared state, so the order of work cannot matter."""

    def __init__(
        self, evaluator: Evaluator, goal: Goal, params: GeneticParams, rng: np.random.Generator
    ) -> None:
        self.evaluator, self.goal, self.params, self.rng = evaluator.using(SERIAL), goal, params, rng
        self.limits = evaluator.problem._limits
        self.assessor = Assessor(self.evaluator, goal)
        self.local_search = LocalSearch(self.assessor, params.penalty)
        self.seen: set[bytes] = set()
        self.untried = self._all_plans() if params.remove_clones else None

    @property
    def exhausted(self) -> bool:
        return self.untried == {}

    def first_estimates(self) -> list[Estimate]:
        """The plan that suits a scenario about as lean as the level asks for; and perhaps opening nothing."""
        evaluator, goal = self.evaluator, self.goal
        order, levels = goal.levels.order(evaluator.bare_losses(np.ones(evaluator.sites, bool)))
        plans = [self.plan_for(order[rank(levels, goal.least_alpha if goal.fixed else 0.7)])]
        if self.params.local_search and 0 < (plans[0] & self.limits.free).sum() <= FEW_SITES:
            plans.append(self.limits.required.copy())
        late, saving = np.zeros((evaluator.scenarios, evaluator.sites), bool), np.zeros(evaluator.scenarios)
        return [self.assessor.assess(plan, late, saving, seed=0) for plan in plans]

    def individual(self, estimate: Estimate) -> Individual:
        individual = Individual(estimate.plan, self.goal.alpha(estimate.losses, pivot(self.goal, estimate)))
        individual.fitness.values = self.adopt(individual, estimate)
        self.remember(estimate.plan)
        return individual

    def founder(self, relative: Estimate, alpha: float) -> Individual:
        """The plan that suits one scenario near the quantile; without local search, a random plan."""
        if self.params.local_search:
            order, levels = self.goal.levels.order(relative.losses)
            place = np.clip(rank(levels, alpha) + self.rng.integers(-8, 4), 0, len(order) - 1)
            plan = self.plan_for(order[place])
            # A better plan than the relative's meets the floor at a higher level.
            alpha += self.rng.integers(4) * max(1 / len(order), 0.001)
        else:
            plan = self.rng.random(self.evaluator.sites) < self.rng.uniform(0, 0.5)
            alpha = alpha if self.goal.fixed else self.rng.uniform(0.5, 1)
        individual = Individual(plan, alpha)
        individual.estimate = relative
        return individual

    def plan_for(self, scenario: int) -> Array:
        """A good plan if this scenario were certain, from a random start."""
        cost = np.where(self.limits.barred, np.inf, self.limits.first_cost)
        foresight = self.evaluator.with_foresight(cost).only(scenario)
        foresight.clock = Clock()  # This is brief, and however short the time, a plan must not be random.
        policy = foresight.bare_policy(self.limits.required)
        policy.late[0] = self.rng.random(len(cost)) < 0.1
        foresight.search(policy, foresight.everything)
        return self.limits.repair(policy.late[0], self.rng)

    def prepare(self, child: Individual) -> None:
        """Make a child allowed and, as far as is cheap, new. Give it its own seed."""
        plan = self.limits.repair(child.plan, self.rng)
        free = np.flatnonzero(self.limits.free)
        if self.untried and plan_key(plan) not in self.untried:
            plan = list(self.untried.values())[self.rng.integers(len(self.untried))]
        elif self.params.remove_clones and len(free):
            for _ in range(20):
                if plan_key(plan) not in self.seen:
                    break
                plan[self.rng.choice(free)] ^= True
                plan = self.limits.repair(plan, self.rng)
        self.remember(plan)
        child.become(plan)
        child.alpha = self.goal.least_alpha if self.goal.fixed else float(np.clip(child.alpha, 0.5, 1))
        child.seed = int(self.rng.integers(2**62))

    def remember(self, plan: Array) -> None:
        if self.params.remove_clones:
            self.seen.add(plan_key(plan))
        if self.untried:
            self.untried.pop(plan_key(plan), None)

    def evaluate(self, child: Individual) -> tuple[float]:
        """Improve the child in place, and return its fitness."""
        relative = child.estimate
        assert relative is not None
        estimate = self.assessor.assess(child.plan, relative.late, relative.saving, child.seed)
        child.evaluations = 1
        if self.params.local_search:
            improved = self.local_search.improve(child, estimate, np.random.default_rng(child.seed))
            estimate = improved if improved.value < estimate.value else estimate
        return self.adopt(child, estimate)

    def adopt(self, individual: Individual, estimate: Estimate) -> tuple[float]:
        """Give an individual this plan, and return its fitness: the quantile plus the penalty."""
        individual.become(estimate.plan)
        individual.estimate, individual.guide = estimate, None
        if self.params.repair_alpha:
            individual.alpha = self.goal.alpha(estimate.losses, estimate.value)
            if estimate.value < np.inf:
                return (estimate.value,)
        quantile = self.goal.levels.quantile(estimate.losses, individual.alpha)
        violation = self.goal.violation(estimate.plan, individual.alpha, quantile)
        return (quantile + self.params.penalty * violation,)

    def _all_plans(self) -> dict[bytes, Array] | None:
        free = np.flatnonzero(self.limits.free)
        if len(free) > LISTED_SITES:
            return None
        plans = np.tile(self.limits.required, (2 ** len(free), 1))
        plans[:, free] = list(itertools.product([False, True], repeat=len(free)))
        return {plan_key(plan): plan for plan in plans if self.limits.fits(plan)}

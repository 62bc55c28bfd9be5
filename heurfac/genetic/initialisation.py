"""New individuals: the *founders* of the first population, and children made allowed and new."""

import copy
import itertools

import numpy as np

from heurfac.genetic.individual import Individual, plan_key
from heurfac.genetic.params import DEFAULT_STAGNATION, GeneticParams, StopRules
from heurfac.model.checks import Array
from heurfac.model.goal import LOWEST_CHOSEN_LEVEL, Goal
from heurfac.model.levels import rank
from heurfac.model.thresholds import LISTED_SITES, SLOW_PLAN_SCENARIOS, SLOW_PLAN_SITES, WAITING_SITES
from heurfac.model.weighted import WeightedGoal
from heurfac.recourse.estimate import Estimate, Estimator
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Policy
from heurfac.search.aggregation import QuantileAggregation

FOUNDER_RANKS = (-8, 4)  # A founder suits a scenario this far from the quantile: more often a richer one.
FIRST_PLAN_EFFORT = 0.25  # The first plan's search uses one core, so it gets this share of a child's work.
FIRST_WINDOW = 0.17  # Of the scenarios, where the founders are all the first plan.
CLONE_FLIPS = 20  # Tries at making a child new.


class Initialiser:
    def __init__(
        self, evaluator: Evaluator, goal: Goal, params: GeneticParams, rng: np.random.Generator
    ) -> None:
        self.evaluator, self.goal, self.params, self.rng = evaluator, goal, params, rng
        self.limits, self.sites = goal.limits, evaluator.sample.sites
        self.estimator = Estimator(evaluator, goal)
        self.seen: set[bytes] = set()
        self.untried = self._all_plans() if params.remove_clones else None

    @property
    def exhausted(self) -> bool:
        return self.untried == {}

    def will_try_all(self, stop: StopRules) -> bool:
        """Whether the children will have gone through every plan before the stop rules can end the run."""
        if self.untried is None:
            return False
        generations = min(
            one for one in (stop.generations, stop.stagnation, DEFAULT_STAGNATION) if one is not None
        )
        children = min(generations * self.params.offspring, stop.evaluations_left(0))
        return len(self.untried) <= children or self._fits_one_generation()

    def first_estimates(self, given: Policy | None) -> list[Estimate]:
        """The given plan, or one of our own. If it is infeasible, the engine's safe plans too."""
        first = (
            self.estimator.adopt(given) if given else self.estimator.assess(self._first_plan(), None, seed=0)
        )
        safe = self.evaluator.sample.engine.safe_plans(self.limits) if first.standing.violation else []
        return [first, *(self.estimator.assess(plan, None, seed=0) for plan in safe)]

    def founders(self, relative: Individual) -> list[Individual]:
        if self._fits_one_generation():
            return [_as_it_is(plan, relative) for plan in (self.untried or {}).values()]
        founders: list[Individual] = []
        sample = self.evaluator.sample
        if not sample.engine.has_cheap_bare and self._is_slow_to_price(relative.plan):
            # A plan far from it would take long to price, and a local search gains more in that time.
            founders = [copy.deepcopy(relative) for _ in range(self.params.population)]
            for founder in founders:
                founder.width = int(FIRST_WINDOW * sample.scenarios)
        while len(founders) < self.params.population and not self.evaluator.clock.expired:
            founders.append(self._founder(relative))
        if len(founders) > 1 and self._may_wait(relative.plan) and plan_key(self._waiting()) not in self.seen:
            founders[-1].become(self._waiting())
            founders[-1].width = 1  # So that it starts as it is.
        return founders

    def plan_for(self, scenario: int) -> Array:
        """A good plan if this scenario were certain. It ignores the clock: a plan must never be random."""
        return self.evaluator.sample.only(scenario).engine.starting_plan(self.limits, self.rng)

    def prepared(self, child: Individual) -> Individual:
        """Make a child allowed and, as far as is cheap, new. Give it its own seed."""
        plan = self._new(self.limits.repair(child.plan, self.rng))
        # The local search makes a new plan of a founder's before any is priced, so that stays untried.
        self.remember(plan, is_tried=bool(child.width) or not self.params.local_search)
        child.become(plan)
        child.drafts = []
        child.alpha = float(np.clip(child.alpha, LOWEST_CHOSEN_LEVEL, 1))
        if self.goal.fixed:
            child.alpha = self.goal.least_alpha
        child.seed = int(self.rng.integers(2**62))
        return child

    def remember(self, plan: Array, is_tried: bool = True) -> None:
        if self.params.remove_clones:
            self.seen.add(plan_key(plan))
        if self.untried and is_tried:
            self.untried.pop(plan_key(plan), None)

    def _first_plan(self) -> Array:
        """It suits a scenario about as lean as the level asks for; on a large problem, many scenarios."""
        evaluator, goal = self.evaluator, self.goal
        everything = evaluator.bare_policy(np.ones(self.sites, bool))
        order, levels = goal.levels.order(everything.sort_keys)
        plan = self.plan_for(order[rank(levels, goal.usual_level)])
        if isinstance(goal, WeightedGoal) and self._is_large(plan):
            # Pricing may take most of the time, so it should not be spent on a plan for one scenario.
            weights = goal.plan_weights(plan, everything.sort_keys)
            own = evaluator.sample.engine.plan_for_mean(weights, plan, self.limits, evaluator.clock, self.rng)
            return plan if own is None else own
        if not self._is_slow_to_price(plan):
            return plan
        aggregation = QuantileAggregation(self.estimator, goal.usual_level, self.rng)
        like = evaluator.bare_policy(plan) if evaluator.sample.engine.has_cheap_bare else everything
        return aggregation.improved(plan, like, FIRST_PLAN_EFFORT)

    def _fits_one_generation(self) -> bool:
        """Whether the plans are so few that pricing all takes less than improving some."""
        params = self.params
        is_few = self.untried is not None and len(self.untried) <= params.population + params.offspring
        return is_few and params.local_search and params.toolbox is None  # A user's operators must run.

    def _is_large(self, plan: Array) -> bool:
        """Whether the first plan is worth improving before it is priced. That is a local search too."""
        is_large = plan.sum() >= SLOW_PLAN_SITES and self.evaluator.sample.scenarios > SLOW_PLAN_SCENARIOS
        return is_large and self.params.local_search

    def _is_slow_to_price(self, plan: Array) -> bool:
        if not self._is_large(plan) or self.goal.weighted:
            return False
        return (
            not self.evaluator.sample.engine.has_cheap_bare
            or self.estimator.in_doubt(plan) > SLOW_PLAN_SCENARIOS
        )

    def _may_wait(self, plan: Array) -> bool:
        return self.params.local_search and 0 < (plan & self.limits.free).sum() <= WAITING_SITES

    def _waiting(self) -> Array:
        return self.limits.topped_up(self.limits.required).copy()

    def _founder(self, relative: Individual) -> Individual:
        """The plan that suits one scenario near the quantile; without local search, a random plan."""
        assert relative.estimate is not None
        alpha = relative.alpha
        if self.params.local_search:
            order, levels = self.goal.levels.order(relative.estimate.sort_keys)
            at = rank(levels, self.goal.usual_level if self.goal.fixed else alpha)
            place = np.clip(at + self.rng.integers(*FOUNDER_RANKS), 0, len(order) - 1)
            plan = self.plan_for(order[place])
            # A better plan than the relative's meets the floor at a higher level.
            alpha += self.rng.integers(4) * self.goal.levels.step
        else:
            plan = self.rng.random(self.sites) < self.rng.uniform(0, 0.5)
            alpha = alpha if self.goal.fixed else self.rng.uniform(LOWEST_CHOSEN_LEVEL, 1)
        founder = Individual(plan, alpha)
        founder.estimate = relative.estimate
        return founder

    def _new(self, plan: Array) -> Array:
        if self.untried and plan_key(plan) not in self.untried:
            return list(self.untried.values())[self.rng.integers(len(self.untried))]
        free = np.flatnonzero(self.limits.free)
        for _ in range(CLONE_FLIPS if len(free) else 0):
            if plan_key(plan) not in self.seen:
                break
            plan[self.rng.choice(free)] ^= True
            plan = self.limits.repair(plan, self.rng)
        return plan

    def _all_plans(self) -> dict[bytes, Array] | None:
        free = np.flatnonzero(self.limits.free)
        if len(free) > LISTED_SITES:
            return None
        plans = np.tile(self.limits.required, (2 ** len(free), 1))
        plans[:, free] = list(itertools.product([False, True], repeat=len(free)))
        return {plan_key(plan): plan for plan in plans if self.limits.fits(plan)}


def _as_it_is(plan: Array, relative: Individual) -> Individual:
    individual = Individual(plan, relative.alpha)
    individual.estimate, individual.width = relative.estimate, 1
    return individual

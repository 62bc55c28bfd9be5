"""What every method starts from and ends with: a sample and its goal, and the result in the user's terms."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from heurfac.model.checks import Array, frozen
from heurfac.model.criteria import Criterion, V, W
from heurfac.model.errors import InputError, InputWarning, some
from heurfac.model.goal import Goal, make_goal
from heurfac.model.problem import Problem
from heurfac.model.rankings import choices
from heurfac.model.result import Result
from heurfac.recourse.best_case import BestCase, best_case
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Outcome, Policy


@dataclass(eq=False)
class Setting:
    evaluator: Evaluator
    goal: Goal
    best: BestCase | None
    seed: int

    @classmethod
    def of(cls, evaluator: Evaluator, criterion: Criterion, seed: int) -> "Setting":
        problem, best = evaluator.problem, None
        if isinstance(criterion, W | V) or problem.best_case_loss is not None:
            best = best_case(evaluator.using(clock=evaluator.clock.share(0.3)))
        low = None if best is None else best.loss
        return cls(
            evaluator,
            make_goal(criterion, evaluator.levels, problem.first_cost, evaluator.scale, low),
            best,
            seed,
        )

    def result(self, outcome: Outcome, method: str) -> Result:
        problem, levels, policy = self.evaluator.problem, self.evaluator.levels, outcome.policy
        goal, best, losses = self.goal, self.best, policy.losses
        value = goal.value(policy.plan, losses)
        if value == np.inf:
            raise InputError("G is negative at every level, even 1, for every plan tried. Loosen G.")
        alpha = goal.alpha(losses, value)
        # Under W or V, better recourse could raise the value.
        optimal = outcome.bound_meets(value, goal.tolerance) and (policy.exact or goal.fixed)
        if problem.costs is not None:
            value = _total_cost(problem, problem.costs, policy)
            losses = np.array([value])
        return Result(
            sites=problem.sites,
            u=tuple(policy.plan.astype(int).tolist()),
            criterion=goal.criterion.name,
            alpha=alpha,
            quantile=value,
            mean=float(levels.probability @ losses),
            tail_mean=levels.tail_mean(losses, alpha),
            first_cost=float(problem.first_cost[policy.plan].sum()),
            sum_of_first_costs=float(problem.first_cost.sum()),
            total_cost=None if problem.costs is None else value,
            best_case_loss=None if best is None else best.loss,
            best_case_source=None if best is None else best.source,
            best_case_exact=best is not None and best.exact,
            best_case_bound=None if best is None else best.bound,
            method=method,
            seed=self.seed,
            seconds=self.evaluator.clock.seconds,
            stopped_by=outcome.stopped_by,
            evaluations=outcome.evaluations,
            optimal=optimal,
            exact_recourse=policy.exact,
            lower_bound=value
            if optimal
            else None
            if outcome.lower_bound is None
            else min(outcome.lower_bound, value),
            losses=frozen(losses),
            late=frozen(policy.late),
            weights=problem.weights,
            scenario_ids=problem.scenario_ids or range(1, len(losses) + 1),
            history=tuple(outcome.history),
            milp=outcome.milp,
            problem=problem,
        )

    def check_best_case(self, policy: Policy) -> None:
        """A loss below the best case corrects an estimate, or exposes a given value."""
        least = float(policy.losses[self.evaluator.levels.counted].min())
        if self.best is None or least >= self.best.loss - 10 * self.goal.tolerance:
            return
        if self.best.source == "scenarios" and not self.best.exact and not policy.exact:
            goal, self.best = self.goal, replace(self.best, loss=least)
            self.goal = make_goal(goal.criterion, goal.levels, goal.first_cost, goal.scale, least)
        else:
            message = f"The best-case loss is {self.best.loss:.8g}, yet one scenario loses only {least:.8g}."
            warnings.warn(message, InputWarning, stacklevel=4)


def _total_cost(problem: Problem, costs: Array, policy: Policy) -> float:
    """From the costs themselves, free of the rounding that the evaluator's serving prices bring."""
    served_by = choices(problem.preferences, policy.plan | policy.late[0])
    if (served_by < 0).any():
        names = some(problem.customers[j] for j in np.flatnonzero(served_by < 0))
        raise InputError(f"Everyone must be served, but the plan leaves out: {names}. Let more sites open.")
    opening = problem.first_cost[policy.plan].sum() + problem.second_cost[policy.late[0]].sum()
    return float(opening + costs[served_by, np.arange(len(served_by))].sum())

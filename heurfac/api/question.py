"""From a user's problem and criterion to what the solvers are asked."""

from __future__ import annotations

from dataclasses import dataclass, replace

from heurfac.api.infeasible import NoPlan
from heurfac.model.checks import Array
from heurfac.model.criteria import USUAL_ALPHA, Criterion, FixedLevel, GivenLevel, V, W
from heurfac.model.errors import InputError, warn
from heurfac.model.goals import varied
from heurfac.problem.one_off import closing_costs
from heurfac.problem.problem import Problem, choices_of, earnings_of, is_certain_cost
from heurfac.problem.restating import restated
from heurfac.recourse.best_case import best_case_sample, least_loss
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.sample import to_sample
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import Workers

BEST_CASE_SHARE = 0.3  # Of the time, for finding the best-case loss.
BEST_CASE_BOUND_SHARE = 0.2  # Of a bound's time, for bounding it.
RESULT_SHARE = 0.1  # The most of a time limit that is kept for building the result.


@dataclass(frozen=True)
class BestCase:
    loss: float
    source: str  # "given", "distribution" or "scenarios"
    exact: bool
    bound: float | None = None  # The true best case is not below this.


def make_evaluator(
    problem: Problem, jobs: int | None, clock: Clock, formulation: str | None = None
) -> Evaluator:
    """The paper's MILP keeps every ranked pair, even those that cannot earn."""
    sample = to_sample(restated(problem), trim=formulation != "paper")
    if not sample.engine.has_cheap_bare:  # Building a result prices every scenario again, which is dear here.
        pricing = sample.scenarios * sample.engine.sets_seconds(0)
        clock = clock.sparing(min(pricing, RESULT_SHARE * clock.limit))
    return Evaluator(sample, Workers.checked(jobs), clock)


class Question:
    """A problem with scenarios, its sample, and the goal. The goal's amounts leave the sunk cost out."""

    def __init__(self, problem: Problem, criterion: Criterion | None, evaluator: Evaluator) -> None:
        self.problem, self.evaluator, self.sunk = problem, evaluator, evaluator.sample.limits.sunk
        criterion = settled(problem, criterion)
        self.best: BestCase | None = None
        if problem.best_case_loss is not None:
            self.best = BestCase(problem.best_case_loss, "given", False)
        elif isinstance(criterion, W | V):
            sample, source = best_case_sample(restated(problem), evaluator.sample)
            loss, exact = least_loss(evaluator.on(sample).for_part(BEST_CASE_SHARE))
            self.best = BestCase(loss, source, exact)
        self.goal = evaluator.sample.goal(criterion, self.best.loss - self.sunk if self.best else None)
        if reason := evaluator.sample.engine.why_impossible(problem, self.goal):
            raise NoPlan(reason, proven=True)

    def offset(self, plan: Array) -> float:
        """From the goal's amounts to the user's, for this plan."""
        return self.sunk + float(choices_of(self.problem).unseen(plan))

    def check_best_case(self, losses: Array, exact: bool) -> None:
        """A loss below the best case corrects an estimate, or exposes a given value."""
        least = float(losses[self.goal.levels.counted].min()) + self.sunk
        if self.best is None or least >= self.best.loss - 10 * self.goal.tolerance(self.best.loss):
            return
        if self.best.source == "scenarios" and not self.best.exact and not exact:
            self.best, self.goal = replace(self.best, loss=least), varied(self.goal, low=least - self.sunk)
        else:
            message = f"The best-case loss is {self.best.loss:.8g}, yet one scenario loses only {least:.8g}."
            warn(message)

    def bound_best_case(self, start: Array, clock: Clock, may_correct: bool) -> None:
        """Prove the best case, or else bound it. Before a search, a lower one that turns up is taken."""
        from heurfac.exact.branch.bounds import least_loss_bounds

        best = self.best
        if best is None or best.source == "given" or best.exact or best.bound is not None:
            return
        foresight = self.evaluator.on(best_case_sample(restated(self.problem), self.evaluator.sample)[0])
        bound, least, proven = least_loss_bounds(
            foresight.against(clock).for_part(BEST_CASE_BOUND_SHARE), start
        )
        loss = min(least, best.loss) if may_correct else best.loss
        exact = proven and not self.goal.beats(least, loss)
        self.best = replace(best, loss=loss, exact=exact, bound=loss if exact else min(bound, loss))
        self.goal = varied(self.goal, low=loss - self.sunk)


def settled(problem: Problem, criterion: Criterion | None) -> Criterion:
    if not isinstance(criterion, Criterion | None):
        raise InputError(f"criterion must be a FixedLevel, W, V, General, Mean or CVaR, not {criterion!r}.")
    earnings = earnings_of(problem)
    if isinstance(criterion, GivenLevel):
        return criterion
    has_closing = bool(closing_costs(problem).any())
    if isinstance(criterion, W | V) and has_closing:
        raise InputError(
            f"{criterion.name} takes the cost of the sites for the worst that can happen, which is not so "
            "where closing a site has a cost (closing_cost). Give a level such as alpha 0.9, or the "
            "criterion mean or cvar."
        )
    if is_certain_cost(problem):
        return FixedLevel(1)  # One certain scenario leaves no level to choose.
    if isinstance(criterion, W | V) and earnings.has_shortage_costs:
        raise InputError(
            f"{criterion.name} takes the cost of the sites for the worst that can happen, which is not so "
            "where unserved demand has a cost, or must be served. Give a level such as alpha 0.9, or the "
            "criterion mean or cvar."
        )
    needs_level = earnings.has_shortage_costs or earnings.minimises_cost or has_closing
    return criterion or (FixedLevel(USUAL_ALPHA) if needs_level else W())

"""Each method behind one call. They are imported on use, so that a run loads only the kernels it needs."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from heurfac.exact import enumeration
from heurfac.genetic.params import GeneticParams, StopRules
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.problem import Problem
from heurfac.model.result import Progress
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Outcome, Policy
from heurfac.recourse.polish import evaluate_plan
from heurfac.recourse.setting import Setting


@dataclass(frozen=True)
class Method:
    name: str
    seed: int
    stop: StopRules = field(default_factory=StopRules)
    params: GeneticParams = field(default_factory=GeneticParams)
    formulation: str | None = None
    progress: Callable[[Progress], None] | None = None
    islands: int | None = None
    scheduler: str | None = None

    def check_size(self, problem: Problem) -> None:
        if self.name == "exact":
            enumeration.check_size(problem)
        elif self.name == "milp" or (self.name == "dichotomy" and not self._enumerates(problem)):
            from heurfac.exact.formulation import check_size

            check_size(problem, self.formulation or "strong")

    def run(self, evaluator: Evaluator, goal: Goal, initial: Array | None = None) -> Outcome:
        given = None if initial is None else evaluate_plan(evaluator, goal, initial, self.seed)
        outcome = getattr(self, f"_{self.name}")(evaluator, goal, given)
        found = outcome.policy
        if (
            given
            and goal.value(given.plan, given.losses) < goal.value(found.plan, found.losses) - goal.tolerance
        ):
            outcome.policy = given
        return outcome

    def _ga(self, evaluator: Evaluator, goal: Goal, given: Policy | None) -> Outcome:
        from heurfac.genetic.islands import evolve_islands
        from heurfac.genetic.run import evolve

        common = evaluator, goal, self.params, self.stop, self.seed, [given] if given else [], self.progress
        return (
            evolve_islands(*common, self.islands, self.scheduler)
            if self.islands or self.scheduler
            else evolve(*common)
        )

    def _exact(self, evaluator: Evaluator, goal: Goal, given: Policy | None) -> Outcome:
        pilot = Method("ga", self.seed, StopRules(generations=0), GeneticParams(population=4))
        return enumeration.enumerate_plans(evaluator, goal, lambda: pilot._ga(evaluator, goal, given).policy)

    def _milp(self, evaluator: Evaluator, goal: Goal, given: Policy | None) -> Outcome:
        from heurfac.exact.milp import solve_milp

        return solve_milp(evaluator, goal, self.formulation or "strong", self.seed)

    def _dichotomy(self, evaluator: Evaluator, goal: Goal, given: Policy | None) -> Outcome:
        from heurfac.exact.dichotomy import dichotomy

        return dichotomy(
            evaluator,
            goal,
            replace(self, name="exact" if self._enumerates(evaluator.problem) else "milp").run,
        )

    def _enumerates(self, problem: Problem) -> bool:
        """The oracle solves a fixed level as the MILP does, and far sooner."""
        return self.formulation is None and problem._limits.free.sum() <= 20


def certify(setting: Setting, outcome: Outcome) -> None:
    """Add a proven lower bound to the outcome, and one to a heuristic best-case loss."""
    from heurfac.exact.bounds import best_case_bound, lower_bound

    evaluator, goal, policy, best = setting.evaluator, setting.goal, outcome.policy, setting.best
    if best is not None and best.source != "given" and not best.exact:
        hurried = evaluator.using(clock=evaluator.clock.share(0.2))
        setting.best = replace(best, bound=best_case_bound(hurried, best.loss, policy.plan))
    if outcome.bound_meets(goal.value(policy.plan, policy.losses), goal.tolerance):
        return
    bound = None
    if enumeration.is_quick(evaluator.problem, evaluator.clock.left):
        bound = enumeration.enumerate_plans(evaluator, goal, lambda: policy).lower_bound
    if bound is None:
        bound = lower_bound(evaluator, goal, policy)
    outcome.lower_bound = bound if outcome.lower_bound is None else max(bound, outcome.lower_bound)

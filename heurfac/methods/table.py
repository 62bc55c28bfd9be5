"""Every method behind one signature. Each imports its parts, so a run loads only its own kernels."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from heurfac.exact import enumeration
from heurfac.genetic.params import DEFAULT_SECONDS, GeneticParams, StopRules
from heurfac.methods.options import Options
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Outcome, Policy
from heurfac.recourse.polish import better_of, evaluate_plan
from heurfac.recourse.sample import Sample

INITIAL_SHARE = 0.3  # Of the time, for scoring a given plan before the method starts.
BRANCH_SHARE, BRANCH_STAGNATION = 0.2, 5  # For the search that starts a branch and bound.
PILOT_SHARE = 0.5  # Of the time, for the brief search that gives the oracle a plan to beat.


class Method(NamedTuple):
    """`run` takes the evaluator, the goal, the options, and a policy to start from or None."""

    run: Callable[[Evaluator, Goal, Options, Policy | None], Outcome]
    check_size: Callable[[Sample, Options], None] = lambda sample, options: None


def run_method(
    name: str, evaluator: Evaluator, goal: Goal, options: Options, initial: Array | None
) -> Outcome:
    """The answer is never worse than the initial plan."""
    if initial is None:
        return TABLE[name].run(evaluator, goal, options, None)
    scorer = evaluator.for_part(1 if name == "evaluate" else INITIAL_SHARE)
    start = evaluate_plan(scorer, goal, initial, options.seed)
    outcome = TABLE[name].run(evaluator, goal, options, start)
    outcome.policy = better_of(goal, outcome.policy, start)
    return outcome


def _evaluate(evaluator: Evaluator, goal: Goal, options: Options, start: Policy | None) -> Outcome:
    assert start is not None
    cut_short = evaluator.clock.expired and not start.exact
    return Outcome(start, evaluator.clock.reason if cut_short else "complete", evaluations=1)


def _ga(evaluator: Evaluator, goal: Goal, options: Options, start: Policy | None) -> Outcome:
    from heurfac.genetic.islands import evolve_islands
    from heurfac.genetic.run import evolve
    from heurfac.genetic.toolbox import check_toolbox

    check_toolbox(options.params.toolbox)
    common = evaluator, goal, options.params, options.stop, options.seed, start, options.progress
    if options.islands or options.scheduler:
        return evolve_islands(*common, options.islands, options.scheduler)
    return evolve(*common)


def _exact(evaluator: Evaluator, goal: Goal, options: Options, start: Policy | None) -> Outcome:
    brief = Options(options.seed, StopRules(generations=0), GeneticParams(population=4))
    return enumeration.enumerate_plans(
        evaluator, goal, lambda: _ga(evaluator.for_part(PILOT_SHARE), goal, brief, start).policy
    )


def _branch(evaluator: Evaluator, goal: Goal, options: Options, start: Policy | None) -> Outcome:
    from heurfac.methods.certify import branch

    if options.stop.generations is None and options.stop.stagnation is None:
        options = replace(options, stop=replace(options.stop, stagnation=BRANCH_STAGNATION))
    searcher = evaluator.against(
        evaluator.clock.part(min(BRANCH_SHARE * evaluator.clock.left, DEFAULT_SECONDS))
    )
    searched = _ga(searcher, goal, options, start)
    searched.policy = searched.policy if start is None else better_of(goal, searched.policy, start)
    return branch(evaluator, goal, searched, options.gap)


def _milp(evaluator: Evaluator, goal: Goal, options: Options, start: Policy | None) -> Outcome:
    from heurfac.exact.milp import solve_milp

    return solve_milp(evaluator, goal, options.formulation or "strong", options.seed, start)


def _milp_size(sample: Sample, options: Options) -> None:
    from heurfac.exact.formulation import check_size

    check_size(sample, options.formulation or "strong")


def _dichotomy(evaluator: Evaluator, goal: Goal, options: Options, start: Policy | None) -> Outcome:
    from heurfac.exact.dichotomy import dichotomy

    inner = _fixed_level_method(evaluator.sample, options)
    return dichotomy(evaluator, goal, lambda part, fixed: inner.run(part, fixed, options, None))


def _fixed_level_method(sample: Sample, options: Options) -> Method:
    """The oracle solves a fixed level as the MILP does, and far sooner."""
    enumerates = options.formulation is None and sample.limits.free.sum() <= sample.proof_sites.always
    return TABLE["exact" if enumerates else "milp"]


TABLE = {
    "evaluate": Method(_evaluate),
    "ga": Method(_ga),
    "exact": Method(_exact, lambda sample, _: enumeration.check_size(sample)),
    "branch": Method(_branch),
    "milp": Method(_milp, _milp_size),
    "dichotomy": Method(_dichotomy, lambda *given: _fixed_level_method(*given).check_size(*given)),
}

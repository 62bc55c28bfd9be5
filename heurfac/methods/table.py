"""Every method behind one signature. Each imports its parts, so a run loads only its own kernels."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from heurfac.exact.milp.solvers.choice import Solver
from heurfac.exact.oracle import enumeration
from heurfac.genetic.params import DEFAULT_SECONDS, GeneticParams, StopRules
from heurfac.methods.options import BRANCH_FIRST, OWN, Options
from heurfac.model.checks import Array, fits_in_memory
from heurfac.model.goal import Goal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent, Outcome
from heurfac.recourse.polish import evaluate_plan
from heurfac.recourse.sample import Sample

INITIAL_SHARE = 0.3  # Of the time, for scoring a given plan before the method starts.
OPENING_SHARE, OPENING_STAGNATION = 0.2, 5  # For the short search that another method starts from.
PILOT_SHARE = 0.5  # Of the time, for the brief search that gives the oracle a plan to beat.
MANY_INDIVIDUALS = 1000  # With more in a generation, see first whether they fit in memory.


class Method(NamedTuple):
    """`run` offers its plans to the incumbent, and may start from the one that it holds."""

    run: Callable[[Evaluator, Incumbent, Options], Outcome]
    check_size: Callable[[Sample, Options], None] = lambda sample, options: None


def run_method(
    name: str, evaluator: Evaluator, goal: Goal, options: Options, initial: Array | None
) -> Outcome:
    """The answer is never worse than the initial plan."""
    incumbent = Incumbent(goal)
    if initial is not None:
        scorer = evaluator.for_part(1 if name == "evaluate" else INITIAL_SHARE)
        incumbent.offer(evaluate_plan(scorer, goal, initial, options.seed))
    return TABLE[name].run(evaluator, incumbent, options)


def run_after_search(name: str, evaluator: Evaluator, goal: Goal, options: Options) -> tuple[Outcome, Array]:
    """Start from the plan of a short search. Return that plan too."""
    incumbent, stop = Incumbent(goal), options.stop
    budget = stop.evaluations and math.ceil(OPENING_SHARE * stop.evaluations)
    opening = Options(options.seed, StopRules(target=stop.target, evaluations=budget))
    searched = _opening_search(evaluator, incumbent, opening)
    plan, left = incumbent.policy.plan, max(stop.evaluations_left(searched.evaluations), 1)
    options = replace(options, stop=replace(stop, evaluations=stop.evaluations and left))
    return searched.followed_by(TABLE[name].run(evaluator, incumbent, options)), plan


def _opening_search(evaluator: Evaluator, incumbent: Incumbent, options: Options) -> Outcome:
    if options.stop.generations is None and options.stop.stagnation is None:
        options = replace(options, stop=replace(options.stop, stagnation=OPENING_STAGNATION))
    clock = evaluator.clock.part(min(OPENING_SHARE * evaluator.clock.left, DEFAULT_SECONDS))
    return _ga(evaluator.against(clock), incumbent, options)


def _own(evaluator: Evaluator, incumbent: Incumbent, options: Options) -> Outcome:
    from heurfac.methods.own import run_own

    return run_own(evaluator, incumbent, options)


def _evaluate(evaluator: Evaluator, incumbent: Incumbent, options: Options) -> Outcome:
    cut_short = evaluator.clock.expired and not incumbent.policy.exact
    return Outcome(incumbent, evaluator.clock.reason if cut_short else "complete", evaluations=1)


def _ga(evaluator: Evaluator, incumbent: Incumbent, options: Options) -> Outcome:
    from heurfac.genetic.islands import evolve_islands
    from heurfac.genetic.run import evolve
    from heurfac.genetic.toolbox import check_toolbox

    check_toolbox(options.params.toolbox)
    common = evaluator, incumbent, options.params, options.stop, options.seed, options.progress
    if options.islands or options.scheduler:
        outcome = evolve_islands(*common, options.islands, options.scheduler)
    else:
        outcome = evolve(*common)
    incumbent.offer_safe_plans(evaluator, options.seed)
    return outcome


def _ga_size(sample: Sample, options: Options) -> None:
    count = (options.params.population + options.params.offspring) * (options.islands or 1)
    if count > MANY_INDIVIDUALS:  # Each holds its late openings and a few numbers for every scenario.
        size = count * (sample.scenarios * (sample.sites + 25) + 8 * sample.sites + 1000)
        fits_in_memory(
            f"A generation of {count:,} individuals", size, "Lower population, offspring or islands."
        )


def _exact(evaluator: Evaluator, incumbent: Incumbent, options: Options) -> Outcome:
    brief = Options(options.seed, StopRules(generations=0), GeneticParams(population=4))
    pilot = functools.cache(lambda: _ga(evaluator.for_part(PILOT_SHARE), incumbent, brief))
    return enumeration.enumerate_plans(evaluator, incumbent, pilot)


def _branch(evaluator: Evaluator, incumbent: Incumbent, options: Options) -> Outcome:
    from heurfac.methods.certify import branch

    searched = _opening_search(evaluator, incumbent, options)
    if searched.stopped_by == "progress":
        return searched
    return searched.followed_by(branch(evaluator, incumbent, options.gap))


def _branch_first(evaluator: Evaluator, incumbent: Incumbent, options: Options) -> Outcome:
    from heurfac.methods.branch_first import branch_first

    return branch_first(evaluator, incumbent, options, _ga)


def _milp(evaluator: Evaluator, incumbent: Incumbent, options: Options) -> Outcome:
    from heurfac.exact.milp.solve import solve_milp

    solver = Solver(options.solver or "highs", options.gap)
    return solve_milp(evaluator, incumbent, options.formulation or "strong", solver, options.seed)


def _milp_size(sample: Sample, options: Options) -> None:
    from heurfac.exact.milp.formulation import check_size

    check_size(sample, options.formulation or "strong")


def _dichotomy(evaluator: Evaluator, incumbent: Incumbent, options: Options) -> Outcome:
    from heurfac.exact.dichotomy import dichotomy

    inner = _fixed_level_method(evaluator.sample, options)
    return dichotomy(evaluator, incumbent, lambda part, fixed: inner.run(part, fixed, options))


def _fixed_level_method(sample: Sample, options: Options) -> Method:
    """The oracle solves a fixed level as the MILP does, and far sooner."""
    names_a_milp = options.formulation or options.solver
    enumerates = not names_a_milp and sample.limits.free.sum() <= sample.proof_sites.always
    return TABLE["exact" if enumerates else "milp"]


TABLE = {
    "evaluate": Method(_evaluate),
    OWN: Method(_own),
    "ga": Method(_ga, _ga_size),
    "exact": Method(_exact, lambda sample, _: enumeration.check_size(sample)),
    "branch": Method(_branch, _ga_size),
    BRANCH_FIRST: Method(_branch_first),
    "milp": Method(_milp, _milp_size),
    "dichotomy": Method(_dichotomy, lambda *given: _fixed_level_method(*given).check_size(*given)),
}

"""Score a plan on scenarios that the search never saw."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heurfac.api.request import Request
from heurfac.api.result import Result
from heurfac.api.solve import respond, solve
from heurfac.model.checks import Array, fits_in_memory, whole
from heurfac.model.criteria import FixedLevel
from heurfac.model.errors import InputError, InputWarning
from heurfac.model.goal import SUM_ROUNDING
from heurfac.model.levels import Levels
from heurfac.problem.problem import Problem, drawn, earnings_of, only, with_scenarios
from heurfac.report.findings import Validation, solved_problem
from heurfac.report.summary import optimism
from heurfac.runtime.clock import Clock
from heurfac.runtime.status import status

CHUNK_CELLS = 4_000_000
TAIL = 0.025  # Of the 95% interval, on each side.


def validate(result: Result, fresh: int | Problem, *, jobs: int | None = None) -> Result:
    """Return the result with its `validation`. `fresh` is a number of new draws, or held-out scenarios."""
    sample = solved_problem(result, "Validation")
    check_fresh(sample, fresh)
    plans = [np.array(result.u, bool), *_rival_plans(result, sample, jobs)]
    (losses, average_plan, no_second_stage), exact = _losses(plans, _chunks(sample, fresh, result.seed), jobs)
    levels, alpha = Levels(len(losses), fresh.weights if isinstance(fresh, Problem) else None), result.alpha
    quantile, count = levels.quantile(losses, alpha), len(levels.counted)
    coverage = levels.share(
        losses <= result.quantile + SUM_ROUNDING * (abs(result.quantile) + result.first_cost)
    )
    low, high = interval(losses[levels.counted], alpha) if levels.equal else (None, None)
    optimistic = _too_rare(coverage, alpha, 1 / (levels.probability**2).sum())
    check = Validation(
        samples=count,
        quantile=quantile,
        low=low,
        high=high,
        coverage=coverage,
        mean=levels.mean(losses),
        tail_mean=levels.tail_mean(losses, alpha),
        exact_recourse=exact,
        gain_over_average_plan=levels.quantile(average_plan, alpha) - quantile,
        gain_over_no_second_stage=levels.quantile(no_second_stage, alpha) - quantile,
        optimistic=optimistic,
        samples_needed=samples_needed(alpha) if low is None and levels.equal else None,
        suggested_samples=_suggested(result.scenarios, alpha, coverage) if optimistic else None,
    )
    _warn(result, check)
    return replace(result, validation=check)


def hold_out(problem: Problem, count: int | None, seed: int) -> tuple[Problem, int | Problem | None]:
    """The problem to solve, and what to validate on: held-out scenarios, or a number of new draws."""
    if count is None:
        return problem, None
    if problem.scenarios:
        return problem.split(count, seed)
    check_fresh(problem, count)
    return problem, count


def answers(
    problem: Problem, fresh: int | Problem | None, request: Request, clock: Clock
) -> Iterator[Result]:
    """The result, and then the result with its validation. A failure in that must not cost the plan."""
    result = respond(problem, request, clock)
    yield result
    if fresh is not None and result.stopped_by != "interrupt":
        yield validate(result, fresh, jobs=request.jobs)


def check_fresh(problem: Problem, fresh: int | Problem) -> None:
    if isinstance(fresh, Problem):
        if fresh.scenarios is None or (fresh.sites, fresh.customers) != (problem.sites, problem.customers):
            raise InputError(
                "Validate on given scenarios of the same sites and customers, as Problem.split returns."
            )
    elif earnings_of(problem).source is None:
        raise InputError(
            "Given scenarios cannot be drawn afresh. Hold some out with Problem.split before solving."
        )
    else:
        fits_in_memory("The validation's losses", 80 * whole("validate", fresh, 1), "Ask for fewer.")


def interval(losses: Array, alpha: float) -> tuple[float, float] | tuple[None, None]:
    """Two order statistics that hold the true quantile between them with probability 95% or more."""
    from scipy.stats import binom

    needed = samples_needed(alpha)
    if needed is None or len(losses) < needed:
        return None, None
    ordered, (lower, upper) = np.sort(losses), binom.ppf([TAIL, 1 - TAIL], len(losses), alpha).astype(int)
    return float(ordered[max(lower - 1, 0)]), float(ordered[min(upper, len(losses) - 1)])


def samples_needed(alpha: float) -> int | None:
    """With fewer, even the extreme losses may well miss the quantile. At level 1 no number is enough."""
    return None if alpha == 1 else math.floor(math.log(TAIL) / math.log(max(alpha, 1 - alpha))) + 1


def _chunks(sample: Problem, fresh: int | Problem, seed: int) -> Iterator[Problem]:
    size = max(CHUNK_CELLS // (math.prod(earnings_of(sample).axes.values()) + len(sample.sites)), 1)
    count = (fresh.scenarios or 0) if isinstance(fresh, Problem) else fresh
    rng = np.random.default_rng([seed, 3])  # A stream apart from the sample's and the search's.
    for begin in range(0, count, size):
        status(f"validating: {begin:,} of {count:,} scenarios")
        numbers = np.arange(begin, min(begin + size, count))
        chunk = only(fresh, numbers) if isinstance(fresh, Problem) else drawn(sample, len(numbers), rng)
        yield with_scenarios(chunk, np.asarray(earnings_of(chunk).varying))  # Without its weights.


def _losses(plans: list[Array], chunks: Iterator[Problem], jobs: int | None) -> tuple[Array, bool]:
    """Rows: the plan and the plan for average demand, with recourse; the last plan, without."""
    from heurfac.api.question import make_evaluator
    from heurfac.recourse.polish import evaluate_evenly

    parts, exact = [], True
    for chunk in chunks:
        evaluator = make_evaluator(chunk, jobs, Clock())
        own = evaluate_evenly(evaluator, plans[0])
        average = own if (plans[1] == plans[0]).all() else evaluate_evenly(evaluator, plans[1])
        rows = np.array([own.losses, average.losses, evaluator.bare_losses(plans[2])])
        parts.append(rows + evaluator.sample.limits.sunk)
        exact &= own.exact
    return np.hstack(parts), exact


def _rival_plans(result: Result, sample: Problem, jobs: int | None) -> list[Array]:
    """What an analyst would open after planning for the average scenario, or for no second stage."""
    rigid = sample.replace(second_cost=None, best_case_loss=None)
    average = with_scenarios(
        rigid, np.average(np.asarray(earnings_of(sample).varying), 0, sample.weights)[None]
    )
    rivals = [
        solve(
            problem, FixedLevel(result.alpha), seed=result.seed, generations=3, jobs=jobs, initial=result.open
        )
        for problem in (average, rigid)
    ]
    if any(rival.stopped_by == "interrupt" for rival in rivals):
        raise KeyboardInterrupt
    return [np.array(rival.u, bool) for rival in rivals]


def _too_rare(coverage: float, alpha: float, count: float) -> bool:
    """Whether chance alone is unlikely to give so low a coverage."""
    from scipy.stats import binom

    return bool(binom.cdf(round(coverage * round(count)), round(count), alpha) < TAIL)


def _suggested(scenarios: int, alpha: float, coverage: float) -> int:
    """The shortfall shrinks about as the root of the sample size. Aim at a tenth of the tail."""
    wanted = float(np.clip((1 - alpha) / 10, 0.001, 0.01))
    size = scenarios * np.clip(((alpha - coverage) / wanted) ** 2, 4, 100)
    return int(float(f"{size:.2g}"))


def _warn(result: Result, check: Validation) -> None:
    if check.optimistic:
        warnings.warn(optimism(result, check), InputWarning, stacklevel=3)
    if check.low is None:
        cause = "Weighted scenarios" if result.alpha < 1 else "The worst case (level 1) and these scenarios"
        message = f"{cause} give no distribution-free interval."
        if check.samples_needed:
            message = f"A 95% interval at this level needs {check.samples_needed:,} fresh scenarios."
        warnings.warn(message, InputWarning, stacklevel=3)

"""Score a plan on scenarios that the search never saw."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heurfac.api.drawing import chunks
from heurfac.api.request import Request
from heurfac.api.result import Result
from heurfac.api.solve import respond, solve
from heurfac.model.checks import Array, fits_in_memory, whole
from heurfac.model.criteria import named_criterion
from heurfac.model.errors import InputError, holding_warnings, noting_warnings, warn
from heurfac.model.goal import SUM_ROUNDING
from heurfac.model.levels import Levels
from heurfac.model.promise import TAIL, binomial_cdf, interval, samples_needed
from heurfac.problem.problem import Problem, averaged, can_draw, choices_of
from heurfac.report.text.summary import optimism
from heurfac.result.findings import Validation, solved_problem
from heurfac.runtime.clock import Clock
from heurfac.runtime.status import status


def validate(result: Result, fresh: int | Problem, *, jobs: int | None = None) -> Result:
    """Return the result with its `validation`. `fresh` is a number of new draws, or held-out scenarios."""
    with noting_warnings() as raised:
        check = _validation(result, fresh, jobs)
        _warn(result, check)
    return replace(result, validation=check, warnings=tuple(dict.fromkeys([*result.warnings, *raised])))


def _validation(result: Result, fresh: int | Problem, jobs: int | None) -> Validation:
    sample = solved_problem(result, "Validation")
    check_fresh(sample, fresh)
    with holding_warnings():  # They would be about problems that the user never posed.
        plans = [np.array(result.u, bool), *_rival_plans(result, sample, jobs)]
    rng = np.random.default_rng([result.seed, 3])  # A stream apart from the sample's and the search's.
    (losses, average_plan, no_second_stage), exact = _losses(plans, chunks(sample, fresh, rng), jobs)
    levels, alpha = Levels(len(losses), fresh.weights if isinstance(fresh, Problem) else None), result.alpha
    quantile, count = levels.quantile(losses, alpha), len(levels.counted)
    coverage = levels.share(
        losses <= result.quantile + SUM_ROUNDING * (abs(result.quantile) + result.first_cost)
    )
    low, high = interval(losses[levels.counted], alpha) if levels.equal else (None, None)
    optimistic = _too_rare(coverage, alpha, round(levels.effective_count))
    return Validation(
        samples=count,
        quantile=quantile,
        low=low,
        high=high,
        coverage=coverage,
        mean=levels.mean(losses),
        tail_mean=levels.tail_mean(losses, alpha),
        exact_recourse=exact,
        gain_over_average_plan=_gain(result, levels, losses, average_plan),
        gain_over_no_second_stage=_gain(result, levels, losses, no_second_stage),
        optimistic=optimistic,
        samples_needed=samples_needed(alpha) if low is None and levels.equal else None,
        suggested_samples=_suggested(result.scenarios, alpha, coverage) if optimistic else None,
    )


def hold_out(
    problem: Problem, count: int | None, seed: int, blocks: bool = False
) -> tuple[Problem, int | Problem | None]:
    """The problem to solve, and what to validate on: held-out scenarios, or a number of new draws."""
    if blocks and not (count and problem.scenarios):
        raise InputError(
            "blocks says how given scenarios are held out, so it needs validate and such scenarios."
        )
    if count is None:
        return problem, None
    if problem.scenarios:
        return problem.split(count, seed, blocks=blocks)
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
    elif not can_draw(problem):
        raise InputError(
            "Given or weighted scenarios cannot be drawn afresh. Hold some out first, with Problem.split."
        )
    else:
        fits_in_memory("The validation's losses", 80 * whole("validate", fresh, 1), "Ask for fewer.")


def _losses(plans: list[Array], unseen: Iterator[Problem], jobs: int | None) -> tuple[Array, bool]:
    """Rows: the plan and the plan for average demand, with recourse; the last plan, without."""
    from heurfac.api.question import make_evaluator
    from heurfac.recourse.polish import evaluate_evenly

    parts, exact = list[Array](), True
    for chunk in unseen:
        status(f"validating: {sum(part.shape[1] for part in parts):,} scenarios done")
        evaluator = make_evaluator(chunk, jobs, Clock())
        own = evaluate_evenly(evaluator, plans[0])
        average = own if (plans[1] == plans[0]).all() else evaluate_evenly(evaluator, plans[1])
        rows = np.array([own.losses, average.losses, evaluator.bare_losses(plans[2])])
        parts.append(rows + evaluator.sample.limits.sunk + choices_of(chunk).unseen(np.array(plans))[:, None])
        exact &= own.exact
    return np.hstack(parts), exact


def _rival_plans(result: Result, sample: Problem, jobs: int | None) -> list[Array]:
    """What an analyst would open after planning for the average scenario, or for no second stage."""
    rigid = sample.replace(second_cost=None, best_case_loss=None)
    criterion = named_criterion(
        result.criterion if result.criterion in ("mean", "cvar") else None, result.alpha
    )

    def planned(problem: Problem) -> Array:
        try:
            rival = solve(problem, criterion, seed=result.seed, generations=3, jobs=jobs, initial=result.open)
        except InputError:  # No plan serves everyone without a second stage. Then neither does this one.
            return np.array(result.u, bool)
        if rival.stopped_by == "interrupt":
            raise KeyboardInterrupt
        return np.array(rival.u, bool)

    return [planned(averaged(rigid)), planned(rigid)]


def _gain(result: Result, levels: Levels, own: Array, rival: Array) -> float:
    values = _measure(result, levels, own), _measure(result, levels, rival)
    noise = SUM_ROUNDING * result.first_cost
    is_tie = math.isclose(*values, rel_tol=SUM_ROUNDING, abs_tol=noise)  # Both may be infinite.
    return 0.0 if is_tie else values[1] - values[0]


def _measure(result: Result, levels: Levels, losses: Array) -> float:
    """What the result's criterion makes of these losses, at its level."""
    if result.criterion == "mean":
        return levels.mean(losses)
    return (levels.tail_mean if result.criterion == "cvar" else levels.quantile)(losses, result.alpha)


def _too_rare(coverage: float, alpha: float, count: int) -> bool:
    """Whether chance alone is unlikely to give so low a coverage."""
    return bool(binomial_cdf(count, alpha)[round(coverage * count)] < TAIL)


def _suggested(scenarios: int, alpha: float, coverage: float) -> int:
    """The shortfall shrinks about as the root of the sample size. Aim at a tenth of the tail."""
    wanted = float(np.clip((1 - alpha) / 10, 0.001, 0.01))
    size = scenarios * np.clip(((alpha - coverage) / wanted) ** 2, 4, 100)
    return int(float(f"{size:.2g}"))


def _warn(result: Result, check: Validation) -> None:
    if check.optimistic and result.future is None:
        warn(optimism(result, check))
    if check.low is None:
        cause = "Weighted scenarios" if result.alpha < 1 else "The worst case (level 1) and these scenarios"
        message = f"{cause} give no distribution-free interval."
        if check.samples_needed:
            message = f"A 95% interval at this level needs {check.samples_needed:,} fresh scenarios."
        warn(message)

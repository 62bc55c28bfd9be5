"""What was read, and what looks wrong with it."""

import math

import numpy as np

from heurfac.io.read import Reading
from heurfac.model.criteria import Criterion
from heurfac.model.errors import counted, some
from heurfac.problem.problem import DEFAULT_SAMPLES, OVERRIDES, Problem, choices_of, earnings_of, origin_of

USUAL_LEVEL = 0.8  # About what W and V choose.
TAIL_SCENARIOS = 10  # With fewer beyond the quantile, it is mostly noise.


def facts(reading: Reading) -> list[str]:
    problem, limits = reading.problem, choices_of(reading.problem).limits()
    scenarios = (
        "a distribution to draw from" if problem.scenarios is None else counted(problem.scenarios, "scenario")
    )
    pairs, late = (
        len(earnings_of(problem).rankings.site),
        int((np.isfinite(problem.second_cost) & ~limits.barred).sum()),
    )
    lines = [
        f"{counted(len(problem.sites), 'site')}, {counted(len(problem.customers), 'customer')}, {scenarios}"
        + ("" if problem.weights is None else " with weights"),
        f"{pairs:,} of {len(problem.sites) * len(problem.customers):,} site-customer pairs are allowed",
        f"sites already open: {limits.required.sum():,}; closed: {limits.barred.sum():,}; "
        f"able to open late: {late:,}",
    ]
    given = [f"{name}: {value:g}" for name in OVERRIDES if (value := getattr(problem, name)) is not None]
    return lines + given + reading.notes


def input_warnings(problem: Problem, criterion: Criterion | None, samples: int | None = None) -> list[str]:
    """The reader's warnings, and then our doubts about the problem."""
    alpha = getattr(criterion, "alpha", USUAL_LEVEL)
    return [*origin_of(problem).warnings, *doubts(problem, alpha, samples or DEFAULT_SAMPLES)]


def doubts(problem: Problem, alpha: float, samples: int) -> list[str]:
    earnings, barred = earnings_of(problem), choices_of(problem).limits().barred
    rankings, customers = earnings.rankings, np.array(problem.customers)
    usable = ~barred[rankings.site]
    servable = rankings.first(usable) >= 0
    wanted = np.bincount(rankings.site, minlength=len(barred)) > 0
    groups = {
        "No site can serve": customers[~servable],
        "No customer would ever go to": np.array(problem.sites)[~wanted & ~barred],
    }
    if earnings.form == "margin":
        earns = usable & (earnings.unit_incomes(slice(None), rankings.customer())[0] > 0)
        groups["No site earns anything from"] = customers[servable & (rankings.first(earns) < 0)]
    lines = [
        f"{what} ({len(names):,}): {some(names.tolist())}." for what, names in groups.items() if len(names)
    ]
    return lines if earnings.minimises_cost else lines + _too_few(problem, alpha, samples)


def _too_few(problem: Problem, alpha: float, samples: int) -> list[str]:
    count = problem.scenarios or samples
    needed = math.ceil(TAIL_SCENARIOS / (1 - alpha) - 1e-9) if alpha < 1 else 0
    if count >= needed:
        return []
    return [
        f"Too few scenarios for level {alpha:g}: of {count:,}, "
        f"only {math.floor(count * (1 - alpha) + 1e-9):,} lie beyond the quantile. "
        f"About {needed:,} or more would steady it."
    ]

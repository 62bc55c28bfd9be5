"""What was read, and what looks wrong with it."""

import math

import numpy as np

from heurfac.io.read import Reading
from heurfac.model.errors import counted, some
from heurfac.model.problem import OVERRIDES, Problem
from heurfac.model.rankings import is_ranked

TAIL_SCENARIOS = 10  # With fewer beyond the quantile, it is mostly noise.


def facts(reading: Reading) -> list[str]:
    problem, limits = reading.problem, reading.problem._limits
    scenarios = (
        "a distribution to draw from" if problem.scenarios is None else counted(problem.scenarios, "scenario")
    )
    pairs, late = (
        int((problem.preferences >= 0).sum()),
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


def doubts(problem: Problem, alpha: float, samples: int) -> list[str]:
    usable = is_ranked(problem.preferences, len(problem.sites)) & ~problem._limits.barred[:, None]
    groups = {
        "No site can serve": np.array(problem.customers)[~usable.any(axis=0)],
        "No customer would ever go to": np.array(problem.sites)[
            ~usable.any(axis=1) & ~problem._limits.barred
        ],
    }
    if problem.margin is not None:
        unprofitable = usable.any(axis=0) & ~(usable & (problem.margin > 0)).any(axis=0)
        groups["No site earns anything from"] = np.array(problem.customers)[unprofitable]
    lines = [
        f"{what} ({len(names):,}): {some(names.tolist())}." for what, names in groups.items() if len(names)
    ]
    return lines if problem.costs is not None else lines + _too_few(problem, alpha, samples)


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

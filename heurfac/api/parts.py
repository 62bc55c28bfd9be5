"""The search where the solvers cannot see all of a problem.

They miss two things (see `Choices`): the *surcharge* for closing a site that costs more to close than to
keep, and that one size or other of a place must open. So they price no plan too high, and rule none out.
If their answer owes no surcharge and lacks no place, it is the answer. If not, the plans are split into
*parts*, such as those that keep a site and those that pay for closing it. Each part is an ordinary problem,
and one that cannot beat the best plan so far is never solved. That is branch and bound, so proofs for the
parts prove the whole.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.errors import InputError
from heurfac.model.goal import SUM_ROUNDING
from heurfac.problem.plans import Choices
from heurfac.problem.problem import Problem, choices_of, with_limits
from heurfac.runtime.clock import Clock

PART_SHARE = 0.6  # Of the time that is left, for one part. Mostly the first is the only one.
MOST_UNPROVEN = 12  # Searches that prove nothing. With more, each would have too little time.


class Found(NamedTuple):
    """A part's answer. Without a plan, `bound` is infinite if it is proven that there is none."""

    plan: Array | None
    value: float  # with its surcharges
    bound: float  # on every plan of the part; minus infinity if none is proven
    answer: Any = None


class Best(NamedTuple):
    found: Found | None
    bound: float
    optimal: bool
    finished: bool


class Part(NamedTuple):
    kept: frozenset[int]
    closed: frozenset[int]  # Their surcharges are added. The solvers may still open them.
    min_open: int | None
    max_open: int | None


class Waiting(NamedTuple):
    hope: float  # the least value to expect of it
    bound: float  # the least that is proven
    part: Part


def needs_parts(problem: Problem) -> bool:
    choices = choices_of(problem)
    return bool(choices.surcharges.any() or choices.unsettled)


def refuse_parts(problem: Problem, what: str) -> None:
    choices = choices_of(problem)
    if choices.surcharges.any():
        site = problem.sites[int(choices.surcharges.argmax())]
        raise InputError(
            f"{what} cannot take a site that costs more to close than to keep, as {site!r} does. "
            "Say that it stays open, or that it closes."
        )
    for sizes in choices.unsettled:
        raise InputError(
            f"{what} needs the size of a site that must open, such as {problem.sites[sizes.argmax()]!r}."
        )


def identity(problem: Problem) -> tuple[Any, ...]:
    """Parts for which this is equal have one answer."""
    return problem.status, problem.min_open, problem.max_open, problem.budget


def best_of_parts(problem: Problem, solve: Callable[[Problem], Found], clock: Clock) -> Best:
    choices, root = choices_of(problem), Part(frozenset(), frozenset(), problem.min_open, problem.max_open)
    waiting, bounds, unproven = [Waiting(-math.inf, -math.inf, root)], [math.inf], set[Any]()
    best, slack, finished = None, 0.0, True
    while waiting:
        # Until there is a plan, the most settled part comes first.
        waiting.sort(key=lambda one: (0 if best else -len(one.part.kept) - len(one.part.closed), one.hope))
        hope, bound, part = waiting.pop(0)
        is_beaten = best is not None and hope >= best.value - slack
        is_late = (clock.expired if best else clock.overtime.expired) or (
            best and len(unproven) >= MOST_UNPROVEN
        )
        if is_beaten or (is_late and part is not root):
            bounds.append(bound)
            finished &= is_beaten or not clock.expired
        elif (own := _as_problem(problem, part)) is not None:
            found, own_choices = solve(own), choices_of(own)
            paid = own_choices.surcharges[list(part.closed)].sum()
            bound = max(bound, found.bound + paid)
            if found.plan is None:
                bounds.append(bound)
                continue
            if choices.admits(found.plan) and (best is None or found.value < best.value):
                best, slack = found, SUM_ROUNDING * (abs(found.value) + choices.closing)
            seen = found.value - own_choices.surcharges @ ~found.plan
            unproven |= {identity(own)} if found.bound < seen - slack else set()
            parts = list(_split(part, found.plan, own_choices))
            waiting += [Waiting(seen + paid + more, bound + more, smaller) for smaller, more in parts]
            bounds += [] if parts else [bound]
    least = min(bounds)
    return Best(best, least, best is not None and bool(least >= best.value - slack), finished)


def _split(part: Part, plan: Array, choices: Choices) -> Iterator[tuple[Part, float]]:
    """Parts that cover this one, each with the surcharge that it adds. None if the solvers missed nothing."""
    owed = choices.surcharges
    if lacking := [sizes for sizes in choices.needed if not plan[sizes].any()]:
        for site in np.flatnonzero(lacking[0]).tolist():
            if choices.status[site] != "closed":
                yield part._replace(kept=part.kept | {site}), 0.0
        return
    dropped = [i for i in np.flatnonzero(~plan & (owed > 0)).tolist() if i not in part.closed]
    if not dropped:
        return
    most = int(plan.sum())
    if not part.closed and most == part.max_open and most > (part.min_open or 0):
        # For a fixed number of sites the solvers see all costs in full, which spares most of the splitting.
        yield part._replace(min_open=most), 0.0
        yield part._replace(max_open=most - 1), 0.0
        return
    yield part._replace(kept=part.kept | set(dropped)), 0.0
    for k, site in enumerate(dropped):
        yield part._replace(kept=part.kept | set(dropped[:k]), closed=part.closed | {site}), owed[site]


def _as_problem(problem: Problem, part: Part) -> Problem | None:
    """None if its limits allow no plan."""
    status = tuple("open" if i in part.kept else word for i, word in enumerate(problem.status))
    own = with_limits(problem, status=status, min_open=part.min_open, max_open=part.max_open)
    if problem.budget is not None:
        paid = choices_of(own).surcharges[list(part.closed)].sum()
        own = with_limits(own, budget=problem.budget - paid * (1 - SUM_ROUNDING))
    try:
        choices_of(own).check()
    except InputError:
        return None
    return own

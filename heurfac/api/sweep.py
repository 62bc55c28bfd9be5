"""The best plan at every reliability level, from one pool of plans."""

import functools
import itertools
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from heurfac.api.parts import PART_SHARE, Found, best_of_parts, identity, needs_parts
from heurfac.api.request import check_aim, sampled
from heurfac.genetic.params import DEFAULT_SECONDS
from heurfac.io.check import input_warnings
from heurfac.model.criteria import Criterion, FixedLevel, V, W
from heurfac.model.errors import InputError, noting_warnings, warn
from heurfac.model.goal import least_alpha
from heurfac.model.goals import aimed, varied
from heurfac.model.phrases import money, some
from heurfac.problem.one_off import closing_costs
from heurfac.problem.problem import Problem, earnings_of, trend
from heurfac.report.text.terms import what_if
from heurfac.result.findings import finite
from heurfac.runtime.clock import Clock

FORMAT_VERSION = 1
_ENDINGS = {"interrupt": "was interrupted", "time_limit": "ran out of time"}


@dataclass(frozen=True)
class SweepPoint:
    alpha: float
    quantile: float
    open: list[str]


@dataclass(frozen=True)
class Sweep:
    """`levels` has a point per level. `W` and `V` are the points that those criteria choose."""

    levels: list[SweepPoint]
    W: SweepPoint | None  # None where unserved demand, or closing a site, has a cost.
    V: SweepPoint | None
    best_case_loss: float | None
    optimal: bool
    seconds: float
    stopped_by: str
    warnings: list[str] = field(default_factory=list)
    what_if: dict[str, Any] = field(default_factory=dict)

    @property
    def changes(self) -> list[SweepPoint]:
        """The points whose plan differs from that of the level before."""
        return [point for before, point in itertools.pairwise(self.levels) if point.open != before.open]

    def to_dict(self) -> dict[str, Any]:
        plain = functools.partial(asdict, dict_factory=lambda items: {key: finite(one) for key, one in items})
        data = {"format_version": FORMAT_VERSION, **plain(self), "changes": list(map(plain, self.changes))}
        changed = {name: finite(value) for name, value in data.pop("what_if").items()}
        return data | ({"what_if": changed} if changed else {})

    def __str__(self) -> str:
        lines = [*filter(None, [what_if(self.what_if)]), f"{'alpha':>8} {'quantile':>16}  open now"]
        for before, point in zip([None, *self.levels], self.levels, strict=False):
            change = "" if before and before.open == point.open else _plan(point, before)
            lines.append(f"{point.alpha:8.4g} {money(point.quantile):>16}  {change}".rstrip())
        levels = ", ".join(f"{point.alpha:g}" for point in self.changes)
        lines.append(f"The plan changes at {levels}." if levels else "The plan is the same at every level.")
        for name, point in [("W", self.W), ("V", self.V)] if self.W and self.V else []:
            lines.append(
                f"{name} chooses alpha {point.alpha:.4g}, quantile {money(point.quantile)}: {_plan(point)}."
            )
        proof = "proven optimal for these scenarios" if self.optimal else "the best found, without proof"
        lines.append(f"Each plan is {proof}.")
        if self.stopped_by in _ENDINGS:
            lines.append(
                f"The sweep {_ENDINGS[self.stopped_by]}, so some levels may only borrow another's plan."
            )
        return "\n".join(lines)


def sweep(
    problem: Problem,
    levels: Iterable[float] | None = None,
    *,
    aim: str = "sample",
    samples: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int | None = None,
) -> Sweep:
    """By default the levels are 0.5, 0.51, ..., 1. All of them use the same sample."""
    clock = Clock.checked(DEFAULT_SECONDS if time_limit is None else time_limit)
    return run_sweep(problem, levels, samples, seed, jobs, clock, aim)


def run_sweep(
    problem: Problem,
    levels: Iterable[float] | None,
    samples: int | None,
    seed: int,
    jobs: int | None,
    clock: Clock,
    aim: str = "sample",
) -> Sweep:
    alphas = sorted(
        {FixedLevel(one).alpha for one in (np.arange(50, 101) / 100 if levels is None else levels)}
    )
    check_aim(aim, "auto")
    with noting_warnings() as raised:
        problem = sampled(problem, samples, seed, aim, clock.limit / len(alphas or [0]))
        if aim == "future":
            warn(*trend(problem))
        found = _sweep(problem, alphas, seed, jobs, clock, aim)
    return replace(found, warnings=list(dict.fromkeys([*input_warnings(problem, None), *raised])))


def _sweep(
    problem: Problem, alphas: list[float], seed: int, jobs: int | None, clock: Clock, aim: str
) -> Sweep:
    earnings = earnings_of(problem)
    if not alphas or (earnings.minimises_cost and problem.scenarios == 1):
        raise InputError("A sweep needs at least one level, and a problem with uncertain demand.")
    needs_level = earnings.has_shortage_costs or closing_costs(problem).any()
    choosers: list[Criterion] = [] if needs_level else [W(), V()]
    parts = _Parts([*choosers, *map(FixedLevel, _coarse_to_fine(alphas))], seed, jobs, clock, aim)
    with clock.listening():
        found = [
            best_of_parts(problem, functools.partial(parts.found, k), clock)
            for k in range(len(parts.criteria))
        ]
    points = [
        best.found.answer if best.found else SweepPoint(least_alpha(criterion), math.inf, [])
        for best, criterion in zip(found, parts.criteria, strict=True)
    ]
    by_level = sorted(points[len(choosers) :], key=lambda point: point.alpha)
    if by_level[0].quantile == math.inf:
        raise InputError(f"No plan was found that serves everyone at level {alphas[0]:g}. Solve, to see why.")
    w, v = points[:2] if choosers else (None, None)
    optimal = all(best.optimal or best.bound == math.inf for best in found)
    stopped_by = clock.reason if clock.expired and not parts.are_listed else "complete"
    return Sweep(
        by_level, w, v, parts.best_case_loss, optimal, clock.seconds, stopped_by, what_if=problem.changes
    )


class _Parts:
    """Solves a problem for all the criteria at once. parts.py says when a sweep solves more than one."""

    def __init__(
        self, criteria: list[Criterion], seed: int, jobs: int | None, clock: Clock, aim: str
    ) -> None:
        self.criteria, self._seed, self._jobs, self._clock, self._aim = criteria, seed, jobs, clock, aim
        self.best_case_loss: float | None = None
        self.are_listed = True  # Every plan was tried.
        self._solved: dict[object, list[Found]] = {}

    def found(self, criterion: int, part: Problem) -> Found:
        from heurfac.api.infeasible import NoPlan

        if identity(part) not in self._solved:
            try:
                self._solved[identity(part)] = self._solve(part)
            except NoPlan:
                if not self._solved:
                    raise
                self._solved[identity(part)] = [Found(None, math.inf, math.inf)] * len(self.criteria)
        return self._solved[identity(part)][criterion]

    def _solve(self, problem: Problem) -> list[Found]:
        from heurfac.api.question import Question, make_evaluator
        from heurfac.methods.many_goals import by_enumeration, by_search

        evaluator = make_evaluator(problem, self._jobs, self._clock)
        evaluator = evaluator.for_part(PART_SHARE if needs_parts(problem) else 1)
        question = Question(problem, self.criteria[0], evaluator)
        goals = [varied(question.goal, criterion) for criterion in self.criteria]
        sought = [aimed(goal, self._aim) for goal in goals]
        exact = by_enumeration(evaluator, sought)
        plans = exact or by_search(evaluator, sought, self._seed)
        if problem.best_case_loss is not None:
            question.check_best_case(plans[0][1], exact=True)
        self.best_case_loss = question.best.loss if question.best else None
        self.are_listed &= exact is not None
        found = []
        for goal, (plan, losses) in zip(goals, plans, strict=True):
            value = goal.value(plan, losses)
            is_proven = (
                exact is not None and self._aim == "sample" and (value == math.inf or goal.resolves(value))
            )
            bound, whole = value + question.sunk if is_proven else -math.inf, value + question.offset(plan)
            point = SweepPoint(
                goal.alpha(losses, value), whole, list(itertools.compress(problem.sites, plan))
            )
            found.append(Found(plan if value < math.inf else None, whole, bound, point))
        return found


def _coarse_to_fine(alphas: list[float]) -> list[float]:
    """So that a time limit leaves the searched levels evenly spread."""
    return [alphas[k] for k in sorted(range(len(alphas)), key=lambda k: -(k & -k or len(alphas)))]


def _plan(point: SweepPoint, before: SweepPoint | None = None) -> str:
    if point.quantile == math.inf:
        return "no plan was found that serves everyone"
    if before is None or len(point.open) <= 8:
        return some(point.open) or "no site"
    added = [site for site in point.open if site not in before.open]
    dropped = [site for site in before.open if site not in point.open]
    return f"{len(point.open)} sites; adds {some(added, 4) or 'none'}; drops {some(dropped, 4) or 'none'}"

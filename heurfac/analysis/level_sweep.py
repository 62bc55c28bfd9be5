"""The best plan at every reliability level, from one pool of plans."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from heurfac.genetic.params import DEFAULT_SECONDS, GeneticParams, StopRules
from heurfac.model.criteria import FixedLevel, V, W
from heurfac.model.errors import InputError, some
from heurfac.model.goal import Goal, make_goal
from heurfac.model.problem import Problem
from heurfac.model.summary import money
from heurfac.solve import make_clock, prepare, sampled

if TYPE_CHECKING:
    from heurfac.recourse.evaluator import Evaluator
    from heurfac.recourse.policy import Policy

FORMAT_VERSION = 1
MOST_EXACT_CELLS = 1e8  # Plans x scenarios.


@dataclass(frozen=True)
class SweepPoint:
    alpha: float
    quantile: float
    open: list[str]


@dataclass(frozen=True)
class Sweep:
    """`levels` has a point per level. `W` and `V` are the points that those criteria choose."""

    levels: list[SweepPoint]
    W: SweepPoint
    V: SweepPoint
    best_case_loss: float
    optimal: bool
    seconds: float

    @property
    def changes(self) -> list[SweepPoint]:
        """The points whose plan differs from that of the level before."""
        return [point for before, point in itertools.pairwise(self.levels) if point.open != before.open]

    def to_dict(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, **asdict(self), "changes": list(map(asdict, self.changes))}

    def __str__(self) -> str:
        lines = [f"{'alpha':>8} {'quantile':>16}  open now"]
        for before, point in zip([None, *self.levels], self.levels, strict=False):
            change = "" if before and before.open == point.open else _plan(point, before)
            lines.append(f"{point.alpha:8.4g} {money(point.quantile):>16}  {change}".rstrip())
        levels = ", ".join(f"{point.alpha:g}" for point in self.changes)
        lines.append(f"The plan changes at {levels}." if levels else "The plan is the same at every level.")
        for name, point in ("W", self.W), ("V", self.V):
            lines.append(
                f"{name} chooses alpha {point.alpha:.4g}, quantile {money(point.quantile)}: {_plan(point)}."
            )
        proof = "proven optimal for these scenarios" if self.optimal else "the best found, without proof"
        return "\n".join([*lines, f"Each plan is {proof}."])


def sweep(
    problem: Problem,
    levels: Iterable[float] | None = None,
    *,
    samples: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int | None = None,
) -> Sweep:
    """By default the levels are 0.5, 0.51, ..., 1. All of them use the same sample."""
    alphas = sorted(
        {FixedLevel(alpha).alpha for alpha in (np.arange(50, 101) / 100 if levels is None else levels)}
    )
    clock, problem = (
        make_clock(DEFAULT_SECONDS if time_limit is None else time_limit),
        sampled(problem, samples, seed),
    )
    if not alphas or problem.costs is not None:
        raise InputError("A sweep needs at least one level, and a problem with uncertain demand.")
    with clock.catching_signals():
        setting = prepare(problem, W(), seed, jobs, clock)
        evaluator, w = setting.evaluator, setting.goal
        goals = [*map(w.at_level, alphas), make_goal(V(), w.levels, w.first_cost, w.scale, w.low), w]
        exact = _by_enumeration(evaluator, goals)
        found = exact or _by_search(evaluator, goals, seed)
    points = []
    for goal, policy in zip(goals, found, strict=True):
        value, opened = goal.value(policy.plan, policy.losses), itertools.compress(problem.sites, policy.plan)
        points.append(SweepPoint(goal.alpha(policy.losses, value), value, list(opened)))
    assert w.low is not None
    return Sweep(points[:-2], points[-1], points[-2], w.low, exact is not None, clock.seconds)


def _by_enumeration(evaluator: Evaluator, goals: list[Goal]) -> list[Policy] | None:
    """One table of sorted losses answers every level."""
    from heurfac.exact.enumeration import best_for_each

    if 2 ** int(evaluator.problem._limits.free.sum()) > max(MOST_EXACT_CELLS / evaluator.scenarios, 64):
        return None
    return best_for_each(evaluator.using(clock=evaluator.clock.share(0.7)), goals)


def _by_search(evaluator: Evaluator, goals: list[Goal], seed: int) -> list[Policy]:
    """Each short search starts from its level's best plan so far. Its answer competes at all levels."""
    from heurfac.genetic.run import evolve

    best: list[Policy] = []
    # Coarse to fine, so that a time limit leaves the searched levels evenly spread.
    order = sorted(range(len(goals) - 2), key=lambda k: -(k & -k or len(goals)))
    order = [len(goals) - 1, len(goals) - 2, *order]
    for turn, k in enumerate(order):
        if best and evaluator.clock.expired:
            break
        short = evaluator.using(clock=evaluator.clock.share(max(1 / (len(order) - turn), 0.08)))
        stop = StopRules(stagnation=6 if turn < 2 else 2)
        found = evolve(
            short, goals[k], GeneticParams(population=4, offspring=4), stop, seed + k, best[k : k + 1]
        ).policy
        best = [
            found
            if goal.value(found.plan, found.losses) < goal.value(old.plan, old.losses) - goal.tolerance
            else old
            for goal, old in zip(goals, best or [found] * len(goals), strict=True)
        ]
    return best


def _plan(point: SweepPoint, before: SweepPoint | None = None) -> str:
    if before is None or len(point.open) <= 8:
        return some(point.open) or "no site"
    added = [site for site in point.open if site not in before.open]
    dropped = [site for site in before.open if site not in point.open]
    return f"{len(point.open)} sites; adds {some(added, 4) or 'none'}; drops {some(dropped, 4) or 'none'}"

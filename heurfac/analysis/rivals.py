"""Why this plan: how it compares with the plans next to it, and with the one that the user started from."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from heurfac.analysis.judge import Judge
from heurfac.engines.local_search import Neighbours
from heurfac.model.checks import Array
from heurfac.problem.plans import mask_of
from heurfac.problem.problem import Problem
from heurfac.recourse.polish import complete
from heurfac.result.findings import Findings
from heurfac.runtime.clock import Clock

NONE = -1  # No site; also the last row and column of a table of moves.
MISSES = 5
SHORTLIST = 8  # Additions that are priced in every scenario, for each site that could be dropped.
SCREENED_SCENARIOS = 16  # They choose the shortlist.
# Limits on the work. The first two go by size and not by the clock, so that a report can be repeated.
MOST_CELLS = 200_000_000
RIVAL_SECONDS = 2.0
BASELINE_SECONDS = 2.0
DROPS_PATIENCE = 3  # Where the engine has no estimates, pricing the drops may take this much longer.


class Move(NamedTuple):
    drop: int
    add: int


class Verdict(NamedTuple):
    extra_loss: float  # by the criterion, over the plan's
    alpha: float  # W and V choose each plan's own


class Rival(NamedTuple):
    move: Move
    verdict: Verdict


class Baseline(NamedTuple):
    """The initial plan, or else the sites that are already open."""

    is_initial: bool
    sites: list[str]
    verdict: Verdict | None  # None if time ended before its late openings were searched
    value: float = np.inf
    exact: bool = False


@dataclass(frozen=True)
class Reasons:
    drops: dict[int, Rival]
    replacements: dict[int, Rival]
    misses: list[Rival]  # the best way to bring in each of the sites that came nearest
    basis: str  # of the rivals' late openings: "proven", "searched" or "estimated"
    shortlisted: bool  # whether only the promising moves were priced

    @property
    def rivals(self) -> list[Rival]:
        return list(dict.fromkeys([*self.drops.values(), *self.replacements.values(), *self.misses]))


class Comparison(Judge):
    def __init__(self, result: Findings, problem: Problem) -> None:
        super().__init__(result, problem)
        self._losses = result.losses - self.offset(self.plan)
        self._value = self.goal.value(self.plan, self._losses)
        others = (
            result.alternatives
            if result.alternatives and result.criterion in ("fixed", "mean", "cvar")
            else ()
        )
        self._known = {mask_of(one.open, result.sites).tobytes(): one.objective for one in others}

    def baseline(self) -> Baseline | None:
        result = self.result
        plan = self.limits.required if result.initial is None else mask_of(result.initial, result.sites)
        if result.initial is None and (
            not plan.any() or result.today is not None or result.changes.get("open")
        ):
            return None
        is_initial, sites = result.initial is not None, [result.sites[i] for i in np.flatnonzero(plan)]
        losses, exact = self._losses, True
        if (plan != self.plan).any():
            policy = self.started(plan)
            complete(self.evaluator.against(Clock(BASELINE_SECONDS)), self.goal, policy, result.seed)
            if policy.untouched.any():
                return Baseline(is_initial, sites, None)
            losses, exact = policy.losses, policy.exact
        return Baseline(is_initial, sites, self._judged(plan, losses), self.value(plan, losses), exact)

    def reasons(self) -> Reasons | None:
        """None if the problem is too large even for an estimate."""
        chosen = np.flatnonzero(self.plan)
        if SCREENED_SCENARIOS * len(chosen) * len(self.plan) > MOST_CELLS:
            return None
        allowed = self._allowed(chosen)
        if basis := self.affordable(int(allowed.sum()), RIVAL_SECONDS):
            rivals = (self._solved(move, basis) for move in self._moves(chosen, np.argwhere(allowed)))
            return _best_of(rivals, basis, shortlisted=False)
        if (neighbours := self.sample.engine.neighbours(self.plan)) is None:
            drops = [move for move in self._moves(chosen, np.argwhere(allowed)) if move.add == NONE]
            basis = self.affordable(len(drops) // DROPS_PATIENCE, RIVAL_SECONDS)
            return _best_of((self._solved(move, basis) for move in drops), basis, True) if basis else None
        estimates = _best_of(self._estimated(neighbours, chosen, allowed), "estimated", shortlisted=True)
        if basis := self.affordable(len(estimates.rivals), RIVAL_SECONDS):
            return _best_of(
                (self._solved(one.move, basis) for one in estimates.rivals), basis, shortlisted=True
            )
        return estimates

    def _allowed(self, chosen: Array) -> Array:
        """The table of moves that keep to each site's status and to the budget."""
        limits, cost = self.limits, np.append(self.limits.first_cost, 0)
        allowed = np.outer(np.append(limits.free[chosen], True), np.append(limits.free & ~self.plan, True))
        allowed &= cost[chosen].sum() - cost[np.append(chosen, NONE), None] + cost <= limits.budget
        allowed[NONE, NONE] = False
        return allowed

    def _moves(self, chosen: Array, cells: Array) -> list[Move]:
        """Those of these cells of the table whose plans keep to every limit."""
        drops, adds = [*chosen.tolist(), NONE], [*range(len(self.plan)), NONE]
        moves = (Move(drops[row], adds[column]) for row, column in cells.tolist())
        return [move for move in moves if self.allows(self._after(move))]

    def _after(self, move: Move) -> Array:
        plan = np.append(self.plan, False)
        plan[move.drop], plan[move.add] = False, True
        return plan[:NONE]

    def _solved(self, move: Move, basis: str) -> Rival:
        plan = self._after(move)
        return Rival(move, self._judged(plan, self.solved(plan, basis).losses))

    def _estimated(self, prices: Neighbours, chosen: Array, allowed: Array) -> list[Rival]:
        moves = self._moves(chosen, self._shortlist(prices, allowed))
        if not moves:
            return []
        drops, columns = np.transpose(moves)
        rows = np.where(drops == NONE, NONE, np.searchsorted(chosen, drops))
        losses = np.tile(self._losses, (len(moves), 1))
        # Where there is too much to price, one scenario speaks for those with about the same loss.
        order = self.goal.levels.order(self._losses)[0]
        for group in np.array_split(order, np.clip(MOST_CELLS // prices.cells, 1, len(order))):
            v = group[len(group) // 2]
            shift = self._losses[group] - self._losses[v] if self._losses[v] < np.inf else 0
            losses[:, group] = prices.losses(v, self.result.late[v])[rows, columns, None] + shift
        plans = map(self._after, moves)
        return list(map(Rival, moves, map(self._judged, plans, losses)))

    def _shortlist(self, prices: Neighbours, allowed: Array) -> Array:
        """The cells of every drop, and of each row's best additions in the scenarios nearest the value."""
        counted = self.goal.levels.counted
        near = counted[np.argsort(np.abs(self._losses[counted] - self._value))[:SCREENED_SCENARIOS]]
        total = sum(prices.losses(v, self.result.late[v]) for v in near)
        best = np.argsort(np.where(allowed, total, np.nan)[:, :NONE], axis=1)[:, :SHORTLIST]
        listed = np.zeros_like(allowed)
        np.put_along_axis(listed, best, True, axis=1)
        listed[:, NONE] = True
        return np.argwhere(listed & allowed)

    def _judged(self, plan: Array, losses: Array) -> Verdict:
        value = self.goal.value(plan, losses)
        extra = value - self._value + (self.offset(plan) - self.offset(self.plan))
        # An alternative was priced with more care, and the page must not give it two figures.
        extra = min(extra, self._known.get(plan.tobytes(), np.inf) - self.result.objective)
        is_tie = abs(extra) <= self.goal.tolerance(self._value)
        return Verdict(0.0 if is_tie else extra, self.goal.alpha(losses, value))


def _best_of(rivals: Iterable[Rival], basis: str, shortlisted: bool) -> Reasons:
    drops: dict[int, Rival] = {}
    replacements: dict[int, Rival] = {}
    entrants: dict[int, Rival] = {}
    for rival in sorted(rivals, key=lambda rival: rival.verdict.extra_loss):
        drop, add = rival.move
        if add == NONE:
            drops[drop] = rival
        elif rival.verdict.extra_loss < np.inf:
            entrants.setdefault(add, rival)
            if drop != NONE:
                replacements.setdefault(drop, rival)
    return Reasons(drops, replacements, list(entrants.values())[:MISSES], basis, shortlisted)

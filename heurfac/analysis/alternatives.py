"""The next best plans: those of all plans if they can be listed, and otherwise the best near the answer."""

import math
from collections.abc import Iterator

import numpy as np

from heurfac.analysis.judge import SECONDS_TO_SET_UP, Judge
from heurfac.exact.oracle.plans import Plans
from heurfac.exact.oracle.pruning import survivors
from heurfac.model.checks import Array
from heurfac.problem.problem import earnings_of
from heurfac.recourse.polish import complete
from heurfac.runtime.status import status

SEARCH_SECONDS = 4.0  # Of work, as judged by the problem's size, so that an answer can be repeated.
LEAST_TRIED = 4  # Plans for each that is asked for, whatever they cost to price.
SCREENED_SCENARIOS = 8
NONE = -1  # No site; also the last row and column of a table of moves.

Priced = tuple[float, Array]  # A value, and its plan.


def best_of_all(judge: Judge, count: int) -> list[Priced] | None:
    """None if time ends first."""
    plans, goal, best = Plans(judge.evaluator), judge.goal, list[Priced]()
    numbers = np.flatnonzero(plans.allowed)
    if len(numbers) > plans.batch and len(near := best_nearby(judge, count, prove=True)) == count:
        ceiling = near[-1][0] - judge.limits.sunk
        ceiling += 2 * goal.tolerance(ceiling) + 1e-9 * goal.scale.site_cost
        numbers = survivors(plans, goal, numbers, judge.result.losses, ceiling)
    size = min(goal.plans_at_once, 2**20 // judge.sample.scenarios + 1)
    for begin in range(0, len(numbers), plans.batch):
        batch = numbers[begin : begin + plans.batch]
        if (table := plans.losses(batch)) is None:
            return None
        for row in range(0, len(batch), size):
            masks = plans.masks(batch[row : row + size])
            values = _values(judge, masks, table[row : row + size])
            leaders = np.argsort(values, kind="stable")[:count]
            best = _first(count, [*best, *zip(values[leaders].tolist(), masks[leaders], strict=True)])
            if judge.evaluator.clock.expired and begin + row + size < len(numbers):
                return None
    return best


def best_nearby(judge: Judge, count: int, prove: bool = False) -> list[Priced]:
    """Try the plans one move from the answer, then those one move from the best of them, and so on."""
    evaluator, clock = judge.evaluator, judge.evaluator.clock
    each = judge.sample.scenarios * evaluator.search_seconds(judge.plan) + SECONDS_TO_SET_UP
    tries = max(int(SEARCH_SECONDS / each), LEAST_TRIED * count)
    searching, seen, centre = clock.part(clock.left / 2), {judge.plan.tobytes()}, judge.plan
    found, waiting = list[Priced](), list[Priced]()
    for turn in range(count + 1):
        share = (tries - len(seen) + 1) // (1 if turn == count else 2)
        for plan, _ in zip((one for one in _moved(judge, centre) if one.tobytes() not in seen), range(share)):  # noqa: B905
            if searching.expired:
                break
            status(f"looking for alternatives: {len(seen):,} plans priced")
            seen.add(plan.tobytes())
            found.append((judge.value(plan, judge.solved(plan, "searched").losses), plan))
            waiting.append(found[-1])
        if not (waiting := sorted(waiting, key=lambda one: one[0])):
            break
        centre = waiting.pop(0)[1]
    finalists, final = _first(count + 2, found), []
    for k, (_, plan) in enumerate(finalists):
        policy, most = judge.started(plan), judge.sample.proof_sites.most if prove else 0
        if not clock.expired:
            complete(
                evaluator.for_part(1 / (len(finalists) - k)), judge.goal, policy, judge.result.seed, most
            )
        if not policy.untouched[judge.goal.levels.counted].any() and (policy.exact or not prove):
            final.append((judge.value(plan, policy.losses), plan))
    return _first(count, final)


def _values(judge: Judge, plans: Array, losses: Array) -> Array:
    """Infinite for the answer itself, and for a plan that is not allowed."""
    ordered, levels = judge.goal.levels.sort(losses)
    if judge.goal.criterion.name == "general":  # Given many plans, its goal values only those that lead.
        values = np.array(list(map(judge.goal.value, plans, losses)))
    else:
        values = judge.goal.sorted_values(plans, ordered, levels)
    is_other = (plans != judge.plan).any(axis=1)
    if not judge.sees_all:
        is_other &= judge.choices.admits(plans)
    return np.where(is_other, values + judge.limits.sunk + judge.choices.unseen(plans), math.inf)


def _first(count: int, plans: list[Priced]) -> list[Priced]:
    return sorted((one for one in plans if one[0] < math.inf), key=lambda one: one[0])[:count]


def _moved(judge: Judge, plan: Array) -> Iterator[Array]:
    """The allowed plans that drop a site, add one or do both, the most promising first."""
    chosen, free = np.flatnonzero(plan), judge.limits.free
    cost = _rough_costs(judge, plan)
    rows, columns = np.append(free[chosen], True), np.append(free & ~plan, True)
    if plan.sum() == judge.limits.max_open:
        cost[NONE] = np.nan
    cells = np.argwhere(np.outer(rows, columns) & ~np.isnan(cost))
    for row, add in cells[np.argsort(cost[tuple(cells.T)], kind="stable")].tolist():
        moved = np.append(plan, False)
        moved[chosen[row] if row < len(chosen) else NONE], moved[add] = False, True
        if judge.allows(moved[:NONE]):
            yield moved[:NONE].copy()


def _rough_costs(judge: Judge, plan: Array) -> Array:
    """A row for each site of the plan, a column for each site, and one more of each for none."""
    if (prices := judge.sample.engine.neighbours(plan)) is not None:
        result, counted = judge.result, judge.goal.levels.counted
        near = counted[np.argsort(np.abs(result.losses[counted] - result.objective))[:SCREENED_SCENARIOS]]
        return np.sum([prices.losses(v, result.late[v] & ~plan) for v in near], axis=0)
    # A site may well replace the one that now has most of the customers who like it best of the closed sites.
    rankings, chosen = earnings_of(judge.problem).rankings, np.flatnonzero(plan)
    held, rival = (rankings.first(marked[rankings.site]) for marked in (plan, judge.limits.free & ~plan))
    both = (held >= 0) & (rival >= 0)
    shared = np.zeros((len(chosen) + 1, len(plan) + 1))
    np.add.at(shared, (np.searchsorted(chosen, rankings.site[held[both]]), rankings.site[rival[both]]), 1)
    shared[NONE], shared[:, NONE] = shared.max(axis=0), 1
    return -shared

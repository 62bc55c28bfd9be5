"""The oracle: every plan, with its best recourse in every scenario."""

from collections.abc import Callable

import numpy as np

from heurfac.exact.plans import TABLE_CELLS, Plans
from heurfac.exact.pruning import survivors
from heurfac.model.checks import Array
from heurfac.model.errors import InputError
from heurfac.model.goal import SUM_ROUNDING, Goal
from heurfac.model.weighted import SmoothedGoal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import PROVEN, Outcome, Policy
from heurfac.recourse.polish import better_of, complete, evaluate_plan
from heurfac.recourse.sample import Sample
from heurfac.runtime.status import status

CELL_SECONDS = 1e-8  # To store and sort one plan's loss in one scenario.
TABLE_ROUNDING = 1e-9  # The most that a table and a direct costing differ, in sites' usual costs.
SAFE_SHARE = 0.1  # An enumeration that needs more of the time left gets a good plan first, to fall back on.
FEW_SITES, QUICK_SECONDS = 10, 3.0  # With more sites and more seconds, the GA ends sooner.


def check_size(sample: Sample) -> None:
    free = int(sample.limits.free.sum())
    if free > sample.proof_sites.most:
        raise InputError(
            f"Method exact tries every plan, and stops at {sample.proof_sites.most} candidate sites"
            f"{'' if sample.queues is None else ' with capacities'}; this problem has {free:,}. "
            "Use method ga, and ask for a bound to see how near to the optimum it comes."
        )


def needed_seconds(sample: Sample, goal: Goal) -> float:
    """A rough cost of enumeration on one core."""
    free = int(sample.limits.free.sum())
    if free > sample.proof_sites.most:
        return np.inf
    priced = min(2**free, TABLE_CELLS / sample.scenarios)
    each_scenario = sample.engine.sets_seconds(free) + CELL_SECONDS * priced
    one_table = sample.scenarios * each_scenario + goal.seconds_per_plan * priced
    return one_table * 2**free / priced if isinstance(goal, SmoothedGoal) else one_table  # It rules none out.


def is_quick(sample: Sample, goal: Goal, seconds: float) -> bool:
    """Whether enumeration should end sooner than the genetic algorithm would, and within the limit."""
    needed = needed_seconds(sample, goal)
    in_time = needed <= max(seconds / 3, 0.05)
    return in_time and (sample.limits.free.sum() <= FEW_SITES or needed <= QUICK_SECONDS)


class _Leader:
    """The best plan so far. Ties go to the one that commits least, and then to the earlier sites."""

    def __init__(self, plans: Plans, goal: Goal, ceiling: float = np.inf) -> None:
        self.plans, self.goal, self.ceiling = plans, goal, ceiling
        self.least = np.inf
        self.number, self._value, self.losses = np.zeros(0, int), np.zeros(0), np.zeros(0)

    @property
    def plan(self) -> Array:
        return self.plans.masks(self.number)[0]

    def consider(self, numbers: Array, masks: Array, losses: Array, ordered: tuple[Array, Array]) -> None:
        values = self.goal.sorted_values(masks, *ordered, self.ceiling)
        self.least = min(self.least, float(values.min()))
        tolerance = self.goal.tolerance(self.least)
        self.ceiling = min(self.ceiling, self.least + tolerance)
        # Where rounding is coarse, the plan that seems best is the best guess.
        within = self.least + (tolerance if self.goal.resolves(self.least) else 0.0)
        numbers, values = np.append(numbers, self.number), np.append(values, self._value)
        tied = np.flatnonzero(values <= within)
        paid = self.plans.paid[numbers[tied]]
        tied = tied[paid <= paid.min() * (1 + SUM_ROUNDING)]
        k = tied[numbers[tied].argmax()]
        self.number, self._value = numbers[[k]], values[[k]]
        if k < len(losses):
            self.losses = losses[k].copy()


def enumerate_plans(evaluator: Evaluator, goal: Goal, pilot: Callable[[], Policy]) -> Outcome:
    """`pilot` gives a good plan. It is asked if the plans overflow one table, or time may run out."""
    sample, clock = evaluator.sample, evaluator.clock
    incumbent = pilot() if needed_seconds(sample, goal) > SAFE_SHARE * clock.left else None
    if clock.expired:
        return Outcome(incumbent or pilot(), clock.reason)
    plans = Plans(evaluator)
    numbers, leader = np.flatnonzero(plans.allowed), _Leader(plans, goal)
    tried = len(numbers)
    if tried > plans.batch:
        incumbent = incumbent or pilot()
        leader.ceiling = _ceiling(evaluator, goal, incumbent)
        numbers = survivors(plans, goal, numbers, incumbent.losses, leader.ceiling)
    finished = _price(plans, numbers, [leader])
    if finished and leader.least == np.inf:  # The search's plan comes nearest, which helps to explain it.
        return Outcome(incumbent or pilot(), "complete", np.inf, tried)
    policy = _winner(evaluator, goal, leader, incumbent, finished) or pilot()
    if not finished:
        return Outcome(policy, clock.reason)
    value = goal.value(policy.plan, policy.losses)
    bound = value if leader.least >= value - _slack(goal, value) else leader.least
    return Outcome(policy, "complete" if policy.exact else clock.reason, bound, tried)


def best_for_each(evaluator: Evaluator, goals: list[Goal]) -> list[Policy] | None:
    """The best plan and its losses for each goal, without its recourse. None if time runs out."""
    plans = Plans(evaluator)
    leaders = [_Leader(plans, goal) for goal in goals]
    if not _price(plans, np.flatnonzero(plans.allowed), leaders):
        return None
    proven = np.full(evaluator.sample.scenarios, PROVEN)
    return [Policy(leader.plan, np.zeros((0, 0), bool), leader.losses, proven) for leader in leaders]


def _price(plans: Plans, numbers: Array, leaders: list[_Leader]) -> bool:
    """Show these plans to every leader. Return whether there was time for all."""
    clock, levels = plans.evaluator.clock, plans.evaluator.sample.levels
    size = max(leaders[0].goal.plans_at_once // len(leaders), 1)
    size = min(
        size, 2**20 // len(levels.probability) + 1
    )  # A million losses sort between looks at the clock.
    for begin in range(0, len(numbers), plans.batch):
        batch = numbers[begin : begin + plans.batch]
        if (table := plans.losses(batch)) is None:
            return False
        for row in range(0, len(batch), size):
            status(f"comparing plans: {begin + row:,} of {len(numbers):,}")
            block, losses = batch[row : row + size], table[row : row + size]
            masks, ordered = plans.masks(block), levels.sort(losses)
            for leader in leaders:
                leader.consider(block, masks, losses, ordered)
            if clock.expired and begin + row + size < len(numbers):
                return False
    return True


def _winner(
    evaluator: Evaluator, goal: Goal, leader: _Leader, incumbent: Policy | None, finished: bool
) -> Policy | None:
    if not len(leader.number):
        return incumbent
    if incumbent and (incumbent.plan == leader.plan).all():
        if not incumbent.exact:
            complete(evaluator, goal, incumbent, 0, evaluator.sample.proof_sites.most)
        return incumbent
    if (
        incumbent
        and not finished
        and not goal.beats(leader.least, goal.value(incumbent.plan, incumbent.losses))
    ):
        return incumbent
    found = evaluate_plan(evaluator, goal, leader.plan, 0, evaluator.sample.proof_sites.most)
    return found if found.exact or incumbent is None else better_of(goal, found, incumbent)


def _slack(goal: Goal, value: float) -> float:
    return max(2 * goal.tolerance(value), TABLE_ROUNDING * goal.scale.site_cost) if value < np.inf else 0.0


def _ceiling(evaluator: Evaluator, goal: Goal, incumbent: Policy) -> float:
    """The optimum is not above this. Under W or V better recourse can raise a value, so prove it first."""
    if not goal.fixed:
        evaluator.prove(incumbent, evaluator.everything, evaluator.sample.proof_sites.most)
    value = goal.value(incumbent.plan, incumbent.losses)
    return value + _slack(goal, value) if incumbent.exact or goal.fixed else np.inf

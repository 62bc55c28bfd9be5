"""The oracle: every plan, with its best recourse in every scenario."""

from collections.abc import Callable, Sequence

import numpy as np

from heurfac.exact.oracle.plans import TABLE_CELLS, Plans
from heurfac.exact.oracle.pruning import survivors
from heurfac.exact.oracle.relaxed import RelaxedOptimum
from heurfac.model.checks import Array
from heurfac.model.criteria import V, W
from heurfac.model.errors import InputError
from heurfac.model.goal import SUM_ROUNDING, Goal
from heurfac.model.thresholds import ORACLE_SECONDS, ORACLE_SITES, PACKED_CUSTOMERS, SMALL_ORACLE_SECONDS
from heurfac.model.weighted import SmoothedGoal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent, Outcome
from heurfac.recourse.polish import complete
from heurfac.recourse.sample import Sample
from heurfac.runtime.status import status

CELL_SECONDS = 1e-8  # To store and sort one plan's loss in one scenario.
TABLE_ROUNDING = 1e-9  # The most that a table and a direct costing differ, in sites' usual costs.
SAFE_SHARE = 0.1  # An enumeration that needs more of the time left gets a good plan first, to fall back on.


def check_size(sample: Sample) -> None:
    free = int(sample.limits.free.sum())
    if sample.proof_sites.most < 0:
        raise InputError(
            f"Method exact tries every assignment, and stops at {PACKED_CUSTOMERS} customers where each has "
            f"one site; this problem has {sample.engine.customers:,}. Use method ga, branch or milp."
        )
    if free > sample.proof_sites.most:
        raise InputError(
            f"Method exact tries every plan, and stops at {sample.proof_sites.most} candidate sites for a "
            f"problem of this kind; this one has {free:,}. "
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
    is_small = sample.limits.free.sum() <= ORACLE_SITES and sample.engine.prices_exactly
    return needed <= max(seconds / 3, 0.05) and needed <= (
        SMALL_ORACLE_SECONDS if is_small else ORACLE_SECONDS
    )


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


def enumerate_plans(evaluator: Evaluator, incumbent: Incumbent, pilot: Callable[[], object]) -> Outcome:
    """`pilot` offers a good plan. It is called if the plans overflow one table, or time may run out."""
    goal, clock = incumbent.goal, evaluator.clock
    if clock.expired or needed_seconds(evaluator.sample, goal) > SAFE_SHARE * clock.left:
        pilot()
        if clock.expired:
            return Outcome(incumbent, clock.reason)
    plans = Plans(evaluator)
    numbers, leader = np.flatnonzero(plans.allowed), _Leader(plans, goal)
    tried = len(numbers)
    if tried > plans.batch:
        pilot()
        _settle(evaluator, incumbent)
        if incumbent.settled or goal.fixed:
            leader.ceiling = incumbent.value + _slack(goal, incumbent.value)
        numbers = survivors(plans, goal, numbers, incumbent.policy.losses, leader.ceiling)
    relaxed = RelaxedOptimum(goal) if isinstance(goal.criterion, W | V) and not goal.weighted else None
    finished = _price(plans, numbers, [leader, relaxed] if relaxed else [leader])
    if leader.least == np.inf:  # The search's plan comes nearest, which helps to explain it.
        pilot()
    elif finished or goal.beats(leader.least, incumbent.value):
        _offer(evaluator, incumbent, leader)
    if not finished:
        return Outcome(incumbent, clock.reason)
    meets = (
        abs(leader.least - incumbent.value) <= _slack(goal, incumbent.value)
        if leader.least < np.inf
        else False
    )
    reason = "complete" if incumbent.policy.exact or leader.least == np.inf else clock.reason
    bound = incumbent.value if meets else leader.least
    return Outcome(incumbent, reason, bound, tried, relaxation=relaxed.report(bound) if relaxed else None)


def best_for_each(evaluator: Evaluator, goals: list[Goal]) -> list[tuple[Array, Array]] | None:
    """The best plan and its losses for each goal. None if time runs out."""
    plans = Plans(evaluator)
    leaders = [_Leader(plans, goal) for goal in goals]
    if not _price(plans, np.flatnonzero(plans.allowed), leaders):
        return None
    return [(leader.plan, leader.losses) for leader in leaders]


def _price(plans: Plans, numbers: Array, leaders: Sequence[_Leader | RelaxedOptimum]) -> bool:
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


def _offer(evaluator: Evaluator, incumbent: Incumbent, leader: _Leader) -> None:
    if incumbent.goal.beats(incumbent.value, leader.least):
        _settle(evaluator, incumbent)
    is_held = incumbent and (incumbent.policy.plan == leader.plan).all()
    policy = incumbent.policy if is_held else evaluator.bare_policy(leader.plan)
    complete(evaluator, incumbent.goal, policy, 0, evaluator.sample.proof_sites.most)
    incumbent.offer(policy)


def _settle(evaluator: Evaluator, incumbent: Incumbent) -> None:
    """Under W or V better recourse can raise a value, so only a proven one can rule other plans out."""
    if not incumbent.goal.fixed:
        evaluator.prove(incumbent.policy, evaluator.everything, evaluator.sample.proof_sites.most)
        incumbent.offer(incumbent.policy)


def _slack(goal: Goal, value: float) -> float:
    return max(2 * goal.tolerance(value), TABLE_ROUNDING * goal.scale.site_cost) if value < np.inf else 0.0

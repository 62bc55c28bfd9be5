"""Branch and bound that can stop at any moment: prove ever higher targets, each with a tree of its own.

The work grows steeply with the target, so the earlier trees cost little beside the last. A tree is walked
depth first, so memory stays small.
"""

import math
from dataclasses import replace

import numpy as np

from heurfac.exact.branch.cut_tree import make_tree
from heurfac.exact.branch.nodes import SLICE_WORK, Charge, Node, first_bounds, leaf_of, root_state
from heurfac.model.checks import Array
from heurfac.model.criteria import FixedLevel
from heurfac.model.goal import Goal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent, Outcome
from heurfac.recourse.policy import PROVEN, Policy
from heurfac.recourse.polish import touch_all
from heurfac.runtime.status import status

QUICK_SECONDS = 0.25  # After so quick a tree, the next goes half the way.
GROWTH = 4  # Otherwise it is aimed to take this many times as long.
STRETCH = 1.5  # A step may be this much longer if that ends the climb.
CLOSE = 1e-3  # A quick tree's gap, as a share of the value, from which the next tries to close it.
PATIENCE = 8  # A tree may always take this many times as long as the last one.
PATIENT_SHARE = 0.6  # Beyond that it gets at most this share of the time left,
PATIENT_SECONDS = 10  # and no longer than the run so far, or this if it is longer.


class _Climb:
    def __init__(self, evaluator: Evaluator, incumbent: Incumbent, gap: float, enough: float) -> None:
        evaluator = evaluator.for_part(1)  # A clock of its own, which a value that is good enough ends.
        self.enough = enough
        self.goal, self.clock, self.gap, self.bound = incumbent.goal, evaluator.clock, gap / 100, -math.inf
        self.tree = make_tree(evaluator, incumbent, self._watch)
        self.hope, self.bound = self.tree.hope, self.tree.root_bound

    @property
    def top(self) -> float:
        """The target that ends the climb."""
        value = self.tree.incumbent.value
        if value == math.inf:
            return self.tree.ceiling
        room = self.gap * abs(value + self.goal.limits.sunk) - self.goal.tolerance(value)
        return min(self.tree.ceiling, value - room)

    @property
    def proven(self) -> float:
        """The bound on all plans, also on those that the tree has put off."""
        return min(self.bound, self.tree.backlog_bound)

    def run(self) -> None:
        tree, clock, seconds = self.tree, self.clock, 0.0
        while self.bound < self.top == math.inf and not clock.expired:  # Find a feasible plan, if any is.
            if tree.reach(math.inf, clock.part(self._patience(0.0))):
                self.bound = tree.target
        step = max(self.hope - self.bound, self.goal.scale.site_cost) / 2
        while self.bound < math.inf and not clock.expired:
            if self._is_last(step):
                tree.confirm(clock.part(clock.left / 2))
            if self.bound >= self.top:
                break
            target = self.top if self._is_last(step) else self.bound + step
            step, began = target - self.bound, clock.used
            reached = tree.reach(target, clock.part(self._patience(seconds)))
            self.bound = max(self.bound, tree.root_bound)
            if reached:
                self.bound, before, seconds = max(self.bound, tree.target), seconds, clock.used - began
                step = self._next_step(step, before, seconds)
            else:
                step /= 3
        tree.finish(lambda: self.top, clock)
        self.bound = self.proven

    def _patience(self, last_seconds: float) -> float:
        """When to give a tree up for a lower target. It is finite, so that the bound cannot stall."""
        so_far = max(self.clock.used, PATIENT_SECONDS)
        return max(PATIENCE * last_seconds, min(PATIENT_SHARE * self.clock.left, so_far))

    def _is_last(self, step: float) -> bool:
        return self.top - self.bound <= STRETCH * step

    def _next_step(self, step: float, before: float, seconds: float) -> float:
        gap, size = self.top - self.bound, abs(self.bound) + self.goal.scale.site_cost
        if seconds < QUICK_SECONDS:
            return gap if gap < CLOSE * size else min(gap / 2, size)
        wanted = np.clip(PATIENT_SHARE * self.clock.left / seconds, 1.2, GROWTH)
        grew = max(seconds / max(before, QUICK_SECONDS / GROWTH), 1.1)
        step *= float(np.clip(math.log(wanted) / math.log(grew), 0.25, 1.5))
        return min(step, max(gap / 2, CLOSE * size))

    @property
    def has_enough(self) -> bool:
        return self.goal.just_below(self.tree.incumbent.value) <= self.enough

    def _watch(self) -> None:
        if self.has_enough:
            self.clock.end()
        sunk, value, bound = self.goal.limits.sunk, self.tree.incumbent.value, self.proven
        gap = 100 * (value - bound) / (abs(value + sunk) or 1)
        status(f"tightening the bound: {bound + sunk:,.8g}, gap {gap:.3f}%, {self.tree.nodes:,} nodes")


def branch_and_bound(
    evaluator: Evaluator, incumbent: Incumbent, gap: float = 0.0, enough: float = -math.inf
) -> Outcome:
    """Improve on the incumbent, and raise the bound until it is within `gap` percent or time ends.

    It also ends once the incumbent's value is `enough`.
    """
    climb = _Climb(evaluator, incumbent, gap, enough)
    climb.run()
    reason = (
        "complete" if climb.bound >= climb.top else "target" if climb.has_enough else evaluator.clock.reason
    )
    return Outcome(incumbent, reason, climb.bound, climb.tree.nodes)


def least_loss_bounds(foresight: Evaluator, start: Array) -> tuple[float, float, bool]:
    """Where all sites open late: a bound on the least loss, the least found, and whether they meet."""
    nothing, sample = np.zeros(len(start), bool), foresight.sample
    limits = replace(sample.limits, required=nothing, barred=~nothing, min_open=0)
    foresight = foresight.on(replace(sample, limits=limits))
    goal, policy = foresight.sample.goal(FixedLevel(math.ulp(0))), foresight.bare_policy(nothing)
    policy.late[:] = start
    touch_all(foresight, goal, policy)
    outcome = branch_and_bound(foresight, Incumbent(goal, policy))
    assert outcome.lower_bound is not None
    least = outcome.incumbent.value
    return outcome.lower_bound, least, goal.proves(outcome.lower_bound, least)


def prove_recourse(evaluator: Evaluator, goal: Goal, policy: Policy) -> None:
    """Prove each scenario's recourse, or find the best, while time lasts."""
    if policy.exact or evaluator.clock.expired:
        return
    leaf, clock = leaf_of(evaluator, policy, np.full(len(policy.losses), -np.inf)), evaluator.clock
    relaxation = evaluator.sample.engine.relaxation(leaf.opened[0])

    def one(v: int) -> None:
        done = (policy.effort == PROVEN).sum()
        status(f"proving the late openings: {done:,} of {len(policy.losses):,} scenarios")
        while not clock.expired:
            if leaf.establish(relaxation, v, goal.just_below(leaf.losses[v]), clock):
                return policy.offer(np.array([v]), leaf.policy.rows(np.array([v])), PROVEN)

    evaluator.workers.map(one, np.flatnonzero(policy.effort != PROVEN).tolist())


def scenario_bounds(evaluator: Evaluator) -> Array:
    """For each scenario, a loss that no allowed plan can beat. The effort is fixed, and small."""
    sample, bounds = evaluator.sample, first_bounds(evaluator)
    rounding = sample.least_losses() - bounds
    root = Node(
        evaluator, root_state(evaluator), Charge(), evaluator.bare_policy(sample.limits.required), bounds
    )
    root.search(sample.levels.counted, kicks=20)
    relaxation = sample.engine.relaxation(root.opened[0])
    for v in sample.levels.counted.tolist():
        root.establish(relaxation, v, root.losses[v] - rounding[v], evaluator.clock, SLICE_WORK)
    return root.bounds

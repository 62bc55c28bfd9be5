"""Show that no plan has a value below a target, by branching on the first stage.

A scenario whose least loss at a node reaches the target is *lost* in its whole subtree, and a node with too
many lost is closed. A search shows cheaply that a scenario is not lost, so only closing a node needs proofs.
"""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heurfac.exact.nodes import (
    IN,
    OUT,
    SLICE_WORK,
    UNDECIDED,
    Node,
    best_charge,
    first_bounds,
    leaf_of,
    obeying_limits,
    root_state,
)
from heurfac.exact.prover import Prover
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.weighted import WeightedGoal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import SEARCHED, Policy
from heurfac.recourse.polish import complete
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import SERIAL

ROOT_KICKS, NODE_KICKS = 100, 15
NEXT_IN_LINE = 4  # Scenarios beyond those that must still be lost, whose disagreement chooses the branch.
HEAD_START = 5 * SLICE_WORK  # For each of the root's claims, before there is a leaf to need it.


class Branch(NamedTuple):
    parent: Node
    site: int
    state: int


class Tree:
    """`best` is the best policy met. No target above `ceiling` can be reached."""

    def __init__(self, evaluator: Evaluator, goal: Goal, start: Policy, watch: Callable[[], None]) -> None:
        self.evaluator, self.goal, self.watch = evaluator, goal, watch
        self.best, self.value, self.confirmed = start, goal.value(start.plan, start.losses), start.exact
        self.nodes, self.target, self._cap, self._lock = 0, -np.inf, np.inf, threading.Condition()
        self.relaxed = relaxed = evaluator.on(evaluator.sample.relaxed())
        typical = int(np.argmin(np.abs(start.losses - goal.decisive(start.plan, start.losses)[0])))
        self.charge = best_charge(relaxed.for_part(0.1), typical)
        state = obeying_limits(relaxed, root_state(relaxed))
        assert state is not None
        self.root = root = Node(
            relaxed.for_part(0.3), state, self.charge, start.plan | start.late, first_bounds(relaxed)
        )
        root.search(goal.levels.counted, kicks=0)
        root.search(np.flatnonzero(self._requirements(root, -np.inf) > -np.inf), ROOT_KICKS)
        root.evaluator = root.evaluator.against(evaluator.clock)
        self.prover = Prover(relaxed.sample, root.opened[typical])

    @property
    def ceiling(self) -> float:
        return min(self._just_below(self.value), self._cap)

    def reach(self, target: float, clock: Clock) -> bool:
        """Whether there was time to prove `self.target`, which falls where a better plan turns up."""
        self.target, self.root.claims = target, {}
        stack, busy = self._visit(self.root, clock), [0]

        def work(_: int) -> None:
            while branch := self._next(stack, busy, clock):
                children: list[Branch] = []
                try:
                    node = self._grown(branch)
                    children = self._visit(node, clock) if node else []
                finally:
                    with self._lock:
                        stack.extend(children)
                        busy[0] -= 1
                        self._lock.notify_all()

        if stack:
            self.evaluator.workers.map(work, range(self.evaluator.workers.jobs), seconds=np.inf)
        return not clock.expired

    def confirm(self, clock: Clock) -> None:
        """Under W and V better recourse can raise the best plan's value. Make sure that it cannot."""
        if not (self.confirmed or self.goal.fixed) and self._is_faithful:
            leaf = leaf_of(self.relaxed, self.best, self.root.bounds)
            if self._settle(leaf, np.inf, clock):
                self.best.absorb(self._earned(leaf))
                self.value, self.confirmed = self.goal.value(self.best.plan, self.best.losses), True

    @property
    def _is_faithful(self) -> bool:
        return (
            self.relaxed.sample.table.value is self.evaluator.sample.table.value
            and not self.evaluator.sample.queues
        )

    def _next(self, stack: list[Branch], busy: list[int], clock: Clock) -> Branch | None:
        with self._lock:
            self._lock.wait_for(lambda: bool(stack) or not busy[0])
            if not stack or clock.expired:
                return None
            busy[0] += 1
            return stack.pop()

    def _grown(self, branch: Branch) -> Node | None:
        parent, state = branch.parent, branch.parent.state.copy()
        state[branch.site] = branch.state
        if (obeyed := obeying_limits(self.relaxed, state)) is None:
            return None
        node = Node(replace(self.relaxed, workers=SERIAL), obeyed, self.charge, parent.opened, parent.bounds)
        node.claims = parent.claims.copy()
        disturbed = node.losses > parent.losses + self.goal.tolerance(self.target)
        if not self.goal.weighted:
            disturbed &= (node.losses >= self.target) & (node.bounds < self.target)
        node.search(np.flatnonzero(disturbed), 0 if self.goal.weighted else NODE_KICKS)
        return node

    def _visit(self, node: Node, clock: Clock) -> list[Branch]:
        """Close the node, or return its branches, the more promising one last."""
        self.nodes += 1
        self.watch()
        while not clock.expired:
            target = self.target
            if not self.goal.weighted:
                node.claim(node.losses >= target)
            if self._measure(node, node.losses, target) >= target:
                if self._establish(node, self._requirements(node, target), clock):
                    break
            elif not node.is_leaf:
                if node is self.root and not self.goal.weighted:
                    self._establish(node, np.where(node.losses >= target, target, -np.inf), clock, HEAD_START)
                return self._branches(node)
            elif self._judge(node, clock):
                break
        return []

    def _rank(self, node: Node, levels: Array, target: float) -> int:
        """No plan of this node has a value below the target at a lower rank."""
        level = self.goal.level_needed(target, np.array([self.evaluator.paid(node.plan)]))[0]
        return min(int(np.searchsorted(levels, level)), len(levels) - 1)

    def _measure(self, node: Node, losses: Array, target: float) -> float:
        """If this reaches the target, so does every plan whose losses are at least these."""
        if self.goal.weighted:
            return self.goal.relaxed_value(losses)
        ordered, levels = self.goal.levels.sort(losses)
        return float(ordered[self._rank(node, levels, target)])

    def _requirements(self, node: Node, target: float) -> Array:
        """The bound that each scenario needs for the node to close. Without a target: which ones need any."""
        losses, goal = node.losses, self.goal
        if isinstance(goal, WeightedGoal):
            slack = goal.relaxed_value(losses) - target if target > -np.inf else 0.0
            return np.where(goal.weights(losses, goal.least_alpha) > 0, losses - slack, -np.inf)
        order, levels = goal.levels.order(
            np.where((node.bounds >= target) & (target > -np.inf), np.inf, losses)
        )
        needed = np.full(len(losses), -np.inf)
        if target > -np.inf:
            needed[order[self._rank(node, levels, target) :]] = target
        else:
            needed[order[max(self._rank(node, levels, min(self.value, 1e300)) - 2 * NEXT_IN_LINE, 0) :]] = 0.0
        return needed

    def _establish(self, node: Node, needed: Array, clock: Clock, work: float = np.inf) -> bool:
        """Prove these bounds, the most doubtful first. With unlimited work, a failure spares the rest."""
        scenarios, failed = np.flatnonzero(node.bounds < needed), threading.Event()
        scenarios = scenarios[np.argsort((node.losses - needed)[scenarios], kind="stable")]

        def one(v: int) -> None:
            self.watch()
            if not (failed.is_set() and work == np.inf) and not node.establish(
                self.prover, v, needed[v], clock, work
            ):
                failed.set()

        node.evaluator.workers.map(one, scenarios.tolist())
        return not failed.is_set()

    def _branches(self, node: Node) -> list[Branch]:
        """On the site over which the scenarios next in line disagree most, by what waiting for it costs."""
        sample, losses = self.relaxed.sample, node.losses
        if isinstance(self.goal, WeightedGoal):
            weights = self.goal.weights(losses, self.goal.least_alpha)
        else:
            order, levels = self.goal.levels.order(losses)
            first = max(self._rank(node, levels, self.target) - NEXT_IN_LINE, 0)
            weights = np.zeros(len(losses))
            weights[order[first:]] = losses[order[first:]] < self.target
        counting = np.flatnonzero(weights)
        share = (
            np.average(node.policy.late[counting], axis=0, weights=weights[counting])
            if len(counting)
            else 0.0
        )
        premium = np.clip(sample.late_cost - node.cost.clip(max=1e300), 0, node.cost + sample.site_cost)
        doubt = (share * (1 - share) + 1e-3 * share + 1e-9) * (premium + 1e-9 * sample.site_cost)
        site = int(np.argmax(np.where(node.state == UNDECIDED, doubt, -1)))
        likely = np.broadcast_to(share, doubt.shape)[site] > 0.5
        return [Branch(node, site, state) for state in ((OUT, IN) if likely else (IN, OUT))]

    def _judge(self, leaf: Node, clock: Clock) -> bool:
        """A plan that no bound excludes: take it, or lower the target. Return whether it is done with."""
        if not self.goal.fixed and self._is_faithful:
            if self._settle(leaf, self.target, clock):
                self._offer(self._earned(leaf), confirmed=True)
            return True
        policy = self._earned(leaf)
        if not self._is_faithful:
            complete(replace(self.evaluator, workers=SERIAL), self.goal, policy, seed=0)
        self._offer(policy, confirmed=False)
        with self._lock:  # Where capacities or huge amounts were relaxed, the true value may be higher.
            relaxed = self._just_below(self.goal.relaxed_value(leaf.losses))
            if self._measure(leaf, leaf.losses, self.target) < self.target:
                self._cap = min(self._cap, relaxed, np.nextafter(self.target, -np.inf))
                self.target = min(self.target, self._cap)
        return False

    def _settle(self, leaf: Node, target: float, clock: Clock) -> bool:
        """Prove the losses from the plan's value up, as far as the target. Those below it cannot matter."""
        while not clock.expired:
            value = self.goal.value(leaf.plan, leaf.losses)
            deciding = (leaf.losses >= value) & (self.goal.levels.probability > 0)
            needed = min(target, self._just_below(value))
            if needed < target:
                leaf.claims = {}
            if self._establish(leaf, np.where(deciding, needed, -np.inf), clock):
                return True
        return False

    def _earned(self, leaf: Node) -> Policy:
        searched = Policy(leaf.plan, leaf.policy.late, leaf.losses, np.full(len(leaf.losses), SEARCHED))
        return self.evaluator.recosted(searched)

    def _offer(self, policy: Policy, confirmed: bool) -> None:
        value = self.goal.value(policy.plan, policy.losses)
        with self._lock:
            if value < self.target:
                if value < self.value:
                    self.best, self.value, self.confirmed = policy, value, confirmed
                self.target = min(self.target, self.ceiling)

    def _just_below(self, value: float) -> float:
        return value - self.goal.tolerance(value) if value < np.inf else value

"""Show that no plan has a value below a target, by branching on the first stage.

A scenario whose least loss at a node reaches the target is *lost* in its whole subtree, and a node with too
many lost is closed. A search shows cheaply that a scenario is not lost, so only closing a node needs proofs.
Losses are true ones throughout, so a plan that no bound excludes is either offered or refuted.
"""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heurfac.engines.proofs import Relaxation
from heurfac.exact.branch.nodes import (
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
from heurfac.model.checks import Array
from heurfac.model.weighted import WeightedGoal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent
from heurfac.recourse.policy import Policy
from heurfac.recourse.polish import distances
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import SERIAL

ROOT_KICKS, NODE_KICKS = 100, 15
NEXT_IN_LINE = 4  # Scenarios beyond those that must still be lost, whose disagreement chooses the branch.
HEAD_START = 5 * SLICE_WORK  # For each of the root's claims, before there is a leaf to need it.


class Branch(NamedTuple):
    parent: Node
    site: int
    state: int


def typical_scenario(incumbent: Incumbent) -> int:
    return int(np.argmin(np.abs(distances(incumbent.goal, incumbent.policy))))


class Tree:
    def __init__(
        self, evaluator: Evaluator, incumbent: Incumbent, relaxation: Relaxation, watch: Callable[[], None]
    ) -> None:
        self.evaluator, self.incumbent, self.goal, self.watch = evaluator, incumbent, incumbent.goal, watch
        self.relaxation, self.nodes, self.target, self._lock = relaxation, 0, -np.inf, threading.Condition()

    def plant(self) -> None:
        """Set the root up. `hope` is a guess at how high its bound can go."""
        evaluator, incumbent = self.evaluator, self.incumbent
        self.charge = best_charge(evaluator.for_part(0.1), typical_scenario(incumbent))
        state = obeying_limits(evaluator, root_state(evaluator))
        assert state is not None
        self.root = root = Node(
            evaluator.for_part(0.3), state, self.charge, incumbent.policy, first_bounds(evaluator)
        )
        root.search(self.goal.levels.counted, kicks=0)
        root.search(np.flatnonzero(self._critical(root, incumbent.value, 2 * NEXT_IN_LINE)), ROOT_KICKS)
        root.evaluator = root.evaluator.against(evaluator.clock)
        self.hope = self.goal.relaxed_value(root.losses)

    @property
    def root_bound(self) -> float:
        return self.goal.relaxed_value(self.root.bounds)

    @property
    def ceiling(self) -> float:
        """No higher target can be reached."""
        return self.goal.just_below(self.incumbent.value)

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

    @property
    def backlog_bound(self) -> float:
        """On the plans that `reach` has put off. This kind of tree puts none off."""
        return np.inf

    def finish(self, target: Callable[[], float], clock: Clock) -> None:
        """Work on the plans that were put off, until none can be below the target."""

    def confirm(self, clock: Clock) -> None:
        """Under W and V better recourse can raise the best plan's value. Make sure that it cannot."""
        if not (self.incumbent.settled or self.goal.fixed):
            leaf = leaf_of(self.evaluator, self.incumbent.policy, self.root.bounds)
            if self._settle(leaf, np.inf, clock):
                self.incumbent.offer(self._policy_of(leaf), settled=True)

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
        if (obeyed := obeying_limits(self.evaluator, state)) is None:
            return None
        node = Node(
            replace(self.evaluator, workers=SERIAL), obeyed, self.charge, parent.policy, parent.bounds
        )
        node.claims = parent.claims.copy()
        disturbed = node.losses > parent.losses + self.goal.tolerance(parent.losses)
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

    def _critical(self, node: Node, target: float, more: int = 0) -> Array:
        """Each scenario's weight in the node's measure. For a quantile: the worst, and so many more."""
        keys = node.policy.sort_keys
        if isinstance(self.goal, WeightedGoal):
            return self.goal.weights(keys, self.goal.least_alpha)
        order, levels = self.goal.levels.order(np.where(node.bounds >= target, np.inf, keys))
        weights = np.zeros(len(keys))
        weights[order[max(self._rank(node, levels, target) - more, 0) :]] = 1
        return weights

    def _requirements(self, node: Node, target: float) -> Array:
        """The bound that each scenario needs for the node to close."""
        critical, losses = self._critical(node, target) > 0, node.losses
        if not self.goal.weighted:
            return np.where(critical, target, -np.inf)
        if (measure := self.goal.relaxed_value(losses)) < np.inf:
            return np.where(critical, losses - (measure - target), -np.inf)
        needed = np.full(len(losses), -np.inf)  # One infeasible scenario is enough.
        needed[np.argmax(critical * np.where(node.bounds == np.inf, 1e300, node.policy.violations))] = np.inf
        return needed

    def _establish(self, node: Node, needed: Array, clock: Clock, work: float = np.inf) -> bool:
        """Prove these bounds, the most doubtful first. With unlimited work, a failure spares the rest."""
        scenarios, failed = np.flatnonzero(node.bounds < needed), threading.Event()
        if not self.goal.weighted:  # Otherwise all have the same room.
            scenarios = scenarios[np.argsort(node.policy.sort_keys[scenarios], kind="stable")]

        def one(v: int) -> None:
            self.watch()
            if not (failed.is_set() and work == np.inf) and not node.establish(
                self.relaxation, v, needed[v], clock, work
            ):
                failed.set()

        node.evaluator.workers.map(one, scenarios.tolist())
        return not failed.is_set()

    def _branches(self, node: Node) -> list[Branch]:
        """On the site over which the scenarios next in line disagree most, by what waiting for it costs."""
        sample, weights = self.evaluator.sample, self._critical(node, self.target, NEXT_IN_LINE)
        if not self.goal.weighted:
            weights *= node.losses < self.target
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
        """Offer a plan that no bound excludes, which lowers the target. Return whether it is done with."""
        if self.goal.fixed or self._settle(leaf, self.target, clock):
            policy = self._policy_of(leaf)
            with self._lock:
                if self.goal.value(policy.plan, policy.losses) < self.target:
                    self.incumbent.offer(policy, settled=not self.goal.fixed)
                self.target = min(self.target, self.ceiling)
        return not self.goal.fixed

    def _settle(self, leaf: Node, target: float, clock: Clock) -> bool:
        """Prove the losses from the plan's value up, as far as the target. Those below it cannot matter."""
        while not clock.expired:
            value = self.goal.value(leaf.plan, leaf.losses)
            deciding = (leaf.losses >= value) & (self.goal.levels.probability > 0)
            needed = min(target, self.goal.just_below(value))
            if needed < target:
                leaf.claims = {}
            if self._establish(leaf, np.where(deciding, needed, -np.inf), clock):
                return True
        return False

    def _policy_of(self, leaf: Node) -> Policy:
        policy = self.evaluator.bare_policy(leaf.plan)
        policy.absorb(leaf.policy)
        return policy

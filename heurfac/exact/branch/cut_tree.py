"""The tree for an engine that can bound a weighted mean of the losses: it branches, and the leaves come here.

Under the mean the weights are the probabilities. Under CVaR they are those of some plan's worst scenarios.
No plan's value is below its mean under them, or under any mix of such weights.
"""

from collections.abc import Callable

import numpy as np

from heurfac.engines.proofs import PlanSearch
from heurfac.exact.branch.backlog import Backlog
from heurfac.exact.branch.nodes import IN, OUT, Charge, Node, first_bounds
from heurfac.exact.branch.tree import Tree, typical_scenario
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.weighted import WeightedGoal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent
from heurfac.recourse.policy import Policy
from heurfac.runtime.clock import Clock
from heurfac.runtime.status import status

WATCH_SECONDS, TRIAL_SECONDS = 0.2, 0.1
PROOF_SHARE = 0.3  # A leaf that was put off gets this much time for its proof, against its search.
LEAST_PROOF_SECONDS = 0.003
FIRST_PATIENCE = 8  # Leaves that the weights misjudge, before they are mixed anew. It doubles each time.


class CutTree(Tree):
    def __init__(self, tree: Tree, search: PlanSearch) -> None:
        super().__init__(tree.evaluator, tree.incumbent, tree.relaxation, tree.watch)
        self.search, self._bounds = search, first_bounds(self.evaluator)
        self._weights, self._patience = _weights_of(self.goal, self.incumbent.policy), FIRST_PATIENCE
        self._misjudged: list[Array] = []  # The weights of leaves that looked better than they are.
        self._closed: dict[bytes, float] = {}  # plan -> a bound on its value
        self._backlog = Backlog(self.goal)
        self.hope = self.incumbent.value

    @property
    def root_bound(self) -> float:
        return max(self.goal.relaxed_value(self._bounds), min(self.search.bound, self.ceiling))

    def reach(self, target: float, clock: Clock) -> bool:
        self.target = target
        self.search.restart()
        while not (self.search.is_exhausted or clock.expired):
            self.watch()
            before, plan = self.search.nodes, self.search.next_plan(self.target, clock.part(WATCH_SECONDS))
            self.nodes += self.search.nodes - before
            if plan is not None and self.goal.limits.fits(plan):
                self._close(plan, clock)
            if len(self._misjudged) >= self._patience:
                self._mix_weights()
        return not clock.expired

    @property
    def backlog_bound(self) -> float:
        return max(self._backlog.bound, self.root_bound)

    def finish(self, target: Callable[[], float], clock: Clock) -> None:
        while not clock.expired:
            began = clock.used
            if (leaf := self._backlog.next_turn(target())) is None:
                return
            self._offer(leaf)
            self.target = target()
            turn = clock.part(LEAST_PROOF_SECONDS + PROOF_SHARE * (clock.used - began))
            self._visit(leaf, turn)
            if not turn.expired:
                self._backlog.close(leaf, self.target)

    def _close(self, plan: Array, clock: Clock) -> None:
        if self._closed.get(plan.tobytes(), -np.inf) >= self.target or plan in self._backlog:
            return
        leaf = Node(self.evaluator, np.where(plan, IN, OUT), Charge(), self.incumbent.policy, self._bounds)
        if self.evaluator.sample.engine.prices_exactly:
            leaf.search(np.flatnonzero(leaf.bounds < leaf.losses), kicks=0)
            self._offer(leaf)
            self._visit(leaf, clock)
            self._closed[plan.tobytes()] = self.goal.relaxed_value(leaf.bounds)
        elif self.goal.relaxed_value(leaf.bounds) < self.target:
            self._backlog.add(leaf)
            self._offer(leaf)
        if self._weights @ np.where(self._weights > 0, leaf.losses, 0) < self.target:
            self._misjudged.append(_weights_of(self.goal, leaf.policy))

    def _offer(self, leaf: Node) -> None:
        if self.goal.beats(self.goal.relaxed_value(leaf.losses), self.incumbent.value):
            self.incumbent.offer(self._policy_of(leaf))
            self.target = min(self.target, self.ceiling)

    def _mix_weights(self) -> None:
        self._weights = (self._weights + np.mean(self._misjudged, axis=0)) / 2
        self._misjudged, self._patience = [], 2 * self._patience
        self.search = _search(self, self._weights) or self.search


def make_tree(evaluator: Evaluator, incumbent: Incumbent, watch: Callable[[], None]) -> Tree:
    """This kind where the goal is a mean that the engine bounds well, and else the plain kind."""
    goal, policy, engine = incumbent.goal, incumbent.policy, evaluator.sample.engine
    relaxation = engine.relaxation(policy.plan | policy.late[typical_scenario(incumbent)])
    tree = Tree(evaluator, incumbent, relaxation, watch)
    is_mean = goal.fixed and (goal.weighted or len(goal.levels.counted) == 1)
    search = _search(tree, _weights_of(goal, policy)) if is_mean else None
    if search and not engine.has_cheap_bare:  # The plain tree's root would take too long to compare.
        return CutTree(tree, search)
    tree.plant()
    is_better = search and incumbent.value < np.inf and _root_reaches(search, tree.hope, evaluator.clock)
    return CutTree(tree, search) if search and is_better else tree


def _root_reaches(search: PlanSearch, value: float, clock: Clock) -> bool:
    """Whether the bound gets there without branching. If time ends first, it is still the one to report."""
    while not (search.nodes or search.is_exhausted or clock.expired):
        status("bounding all scenarios together")
        search.next_plan(value, clock.part(TRIAL_SECONDS))
    return search.bound >= value or clock.expired


def _search(tree: Tree, weights: Array) -> PlanSearch | None:
    return tree.relaxation.plan_search(
        tree.goal.limits, weights, tree.goal.levels.counted, tree.evaluator.workers
    )


def _weights_of(goal: Goal, policy: Policy) -> Array:
    if isinstance(goal, WeightedGoal):
        return goal.weights(policy.sort_keys, goal.least_alpha)
    return goal.levels.probability

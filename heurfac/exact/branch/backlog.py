"""Leaves that are put off, since their engine cannot price a plan exactly at once.

Such a leaf may take any time to prove, and a better plan may make that needless. So the tree lists its plans
first. They then take turns at search and proof, and the most promising get the longest.
"""

from dataclasses import dataclass

import numpy as np

from heurfac.exact.branch.nodes import Node
from heurfac.model.goal import Goal

FIRST_KICKS = 50  # Each later turn adds half to what the leaf has had, so that any proof ends in time.
FAVOUR = 1.5  # A leaf's share of the effort falls with this power of its rank.


@dataclass(eq=False)
class Waiting:
    leaf: Node
    turns: int = 0
    spent: int = 0  # Kicks.
    proven: float = -np.inf  # Adding up its scenarios' bounds may give a hair less than this.


class Backlog:
    def __init__(self, goal: Goal) -> None:
        self.goal, self._waiting = goal, dict[bytes, Waiting]()

    def __contains__(self, plan: np.ndarray) -> bool:
        return plan.tobytes() in self._waiting

    @property
    def bound(self) -> float:
        """On every plan that waits."""
        return min((self._bound(one) for one in list(self._waiting.values())), default=np.inf)

    def add(self, leaf: Node) -> None:
        self._search(self._waiting.setdefault(leaf.plan.tobytes(), Waiting(leaf)))

    def next_turn(self, target: float) -> Node | None:
        """Search further in one of the leaves whose bound is below the target, and return it."""
        ranked = sorted(
            (one for one in self._waiting.values() if self._bound(one) < target), key=self._promise
        )
        if not ranked:
            return None
        chosen = ranked[int(np.argmin([one.spent * (k + 1) ** FAVOUR for k, one in enumerate(ranked)]))]
        self._search(chosen)
        return chosen.leaf

    def close(self, leaf: Node, target: float) -> None:
        """Note that this leaf cannot be below the target."""
        self._waiting[leaf.plan.tobytes()].proven = target

    def _search(self, one: Waiting) -> None:
        leaf, kicks = one.leaf, max(one.spent // 2, FIRST_KICKS)
        leaf.evaluator.search(leaf.policy, np.flatnonzero(leaf.bounds < leaf.losses), kicks, seed=one.turns)
        one.turns, one.spent = one.turns + 1, one.spent + kicks

    def _bound(self, one: Waiting) -> float:
        return max(self.goal.relaxed_value(one.leaf.bounds), one.proven)

    def _promise(self, one: Waiting) -> tuple[float, float]:
        """More search closes part of the gap between a leaf's value and its bound."""
        return self.goal.relaxed_value(one.leaf.losses) + self._bound(one), self._bound(one)

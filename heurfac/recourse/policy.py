"""A plan with what is done in each scenario."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from heurfac.engines.engine import Recourse
from heurfac.model.checks import Array
from heurfac.model.goal import Goal, Standing

UNTOUCHED, SEARCHED, PROVEN = range(3)


@dataclass(eq=False)
class Policy(Recourse):
    """Its losses include the plan's cost, and its recourse only ever improves.

    An untouched scenario opens nothing late. Its row of `late` is only where a search would start.
    """

    plan: Array
    effort: Array  # scenario -> UNTOUCHED, SEARCHED or PROVEN

    @property
    def exact(self) -> bool:
        return bool((self.effort == PROVEN).all())

    @property
    def untouched(self) -> Array:
        return self.effort == UNTOUCHED

    @property
    def sort_keys(self) -> Array:
        """The losses, with the infeasible scenarios far above the rest, in the order of their violations.

        They are finite, and serve only to choose which scenarios to work on.
        """
        feasible = self.losses < np.inf
        if feasible.all():
            return self.losses
        greatest = np.abs(self.losses).max(where=feasible, initial=0) or 1.0
        return np.where(feasible, self.losses, greatest * (3 + self.violations))

    def recourse(self) -> Array:
        """Scenarios x sites: the late openings that earn the losses."""
        return self.late & ~self.untouched[:, None]

    def standing_under(self, goal: Goal) -> Standing:
        return goal.standing(self.plan, self.losses, self.violations)

    def offer(self, scenarios: Array, found: Recourse, effort: int) -> None:
        """In each of these scenarios keep whichever recourse violates less, or else loses less."""
        self.late[scenarios[self.effort[scenarios] == UNTOUCHED]] = False
        better = (found.violations < self.violations[scenarios]) | (found.losses < self.losses[scenarios])
        better = (better | (effort == PROVEN)) & (self.effort[scenarios] != PROVEN)
        self.put(scenarios[better], found.rows(better))
        self.effort[scenarios] = np.maximum(self.effort[scenarios], effort)

    def absorb(self, other: Policy) -> None:
        """Take over the work that was done on the same plan elsewhere."""
        for effort in SEARCHED, PROVEN:
            scenarios = np.flatnonzero(other.effort == effort)
            self.offer(scenarios, other.rows(scenarios), effort)

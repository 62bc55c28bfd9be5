"""What a method finds, before it is put in the user's terms."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.records import MilpReport, Progress

UNTOUCHED, SEARCHED, PROVEN = range(3)


@dataclass(eq=False)
class Policy:
    """A plan with its recourse in each scenario, which only ever improves.

    An untouched scenario opens nothing late. Its row of `late` is only where a search would start.
    """

    plan: Array
    late: Array
    losses: Array
    effort: Array  # scenario -> UNTOUCHED, SEARCHED or PROVEN

    @property
    def exact(self) -> bool:
        return bool((self.effort == PROVEN).all())

    @property
    def untouched(self) -> Array:
        return self.effort == UNTOUCHED

    def recourse(self) -> Array:
        """Scenarios x sites: the late openings that earn the losses."""
        return self.late & ~self.untouched[:, None]

    def offer(self, scenarios: Array, late: Array, losses: Array, effort: int) -> None:
        """Keep whichever recourse is better in each of these scenarios."""
        self.late[scenarios[self.effort[scenarios] == UNTOUCHED]] = False
        better = (losses < self.losses[scenarios]) | (effort == PROVEN)
        better &= self.effort[scenarios] != PROVEN
        self.late[scenarios[better]], self.losses[scenarios[better]] = late[better], losses[better]
        self.effort[scenarios] = np.maximum(self.effort[scenarios], effort)

    def absorb(self, other: Policy) -> None:
        """Take over the work that was done on the same plan elsewhere."""
        for effort in SEARCHED, PROVEN:
            scenarios = np.flatnonzero(other.effort == effort)
            self.offer(scenarios, other.late[scenarios], other.losses[scenarios], effort)


@dataclass(eq=False)
class Outcome:
    policy: Policy
    stopped_by: str
    lower_bound: float | None = None
    evaluations: int = 0
    history: list[Progress] = field(default_factory=list)
    milp: MilpReport | None = None
    value_is_exact: bool = False  # No better recourse would change the plan's value, even under W or V.

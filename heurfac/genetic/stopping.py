"""A search's bookkeeping: its history, its progress reports, and when to stop."""

import math

import numpy as np

from heurfac.genetic.params import StopRules
from heurfac.model.goal import NO_STANDING, Goal, Standing
from heurfac.model.records import Listener, Progress
from heurfac.runtime.clock import Clock


class Stagnation:
    """Counts the generations since the best plan last improved."""

    def __init__(self, goal: Goal) -> None:
        self.goal, self.best, self.idle = goal, NO_STANDING, 0

    def note(self, standing: Standing, generations: int = 1) -> None:
        self.idle = 0 if self.goal.outranks(standing, self.best) else self.idle + generations
        self.best = standing


class Monitor:
    def __init__(self, goal: Goal, stop: StopRules, clock: Clock, progress: Listener | None = None) -> None:
        self.goal, self.stop, self.clock, self.progress = goal, stop, clock, progress
        self.stagnation = Stagnation(goal)
        self.reason: str | None = None  # Why the search is over, once it is.
        self._rows: list[Progress] = []

    def record(self, generation: int, evaluations: int, standing: Standing) -> None:
        self.stagnation.note(standing, generation - self._rows[-1].generation if self._rows else 1)
        best = standing.value if standing.value < math.inf else None
        self._rows.append(Progress(generation, self.clock.used, evaluations, best))
        reply = None if self.progress is None else self.progress(self._rows[-1])
        self.reason = (
            "target"
            if self.meets_target(standing.value)
            else self.stop.reason(generation, self.stagnation.idle, evaluations)
        )
        if reply is True or reply is np.True_:  # Not any true value: a lambda may return what `write` does.
            self.reason = "progress"
        if self.clock.expired:
            self.reason = self.clock.reason

    def meets_target(self, best: float) -> bool:
        """A target that is met up to rounding is met."""
        return self.stop.target is not None and self.goal.just_below(best) <= self.stop.target

    def history(self) -> list[Progress]:
        """The generations that improved on the one before, and the last."""
        rows = self._rows
        return [row for k, row in enumerate(rows) if k in (0, len(rows) - 1) or row.best != rows[k - 1].best]

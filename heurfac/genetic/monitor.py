"""A search's bookkeeping: its history, its progress reports, and when to stop."""

import math
from collections.abc import Callable

from heurfac.genetic.params import StopRules
from heurfac.model.goal import Goal
from heurfac.model.records import Progress
from heurfac.runtime.clock import Clock


class Streak:
    """Counts the generations since a value last improved."""

    def __init__(self, goal: Goal) -> None:
        self.goal, self.best, self.idle = goal, math.inf, 0

    def note(self, value: float, generations: int = 1) -> None:
        self.idle = 0 if self.goal.beats(value, self.best) else self.idle + generations
        self.best = value


class Monitor:
    def __init__(
        self, goal: Goal, stop: StopRules, clock: Clock, progress: Callable[[Progress], None] | None = None
    ) -> None:
        self.goal, self.stop, self.clock, self.progress = goal, stop, clock, progress
        self.streak = Streak(goal)
        self.reason: str | None = None  # Why the search is over, once it is.
        self._rows: list[Progress] = []

    def record(self, generation: int, evaluations: int, best: float) -> None:
        self.streak.note(best, generation - self._rows[-1].generation if self._rows else 1)
        self._rows.append(Progress(generation, self.clock.seconds, evaluations, None))
        if best < math.inf:
            self._rows[-1] = self._rows[-1]._replace(best=best)
            best -= self.goal.tolerance(best)  # A target that is met up to rounding is met.
        if self.progress is not None:
            self.progress(self._rows[-1])
        self.reason = self.stop.reason(generation, self.streak.idle, best)
        if self.clock.expired:
            self.reason = self.clock.reason

    def meets_target(self, best: float) -> bool:
        target = self.stop.target
        return target is not None and best < math.inf and best - self.goal.tolerance(best) <= target

    def history(self) -> list[Progress]:
        """The generations that improved on the one before, and the last."""
        rows = self._rows
        return [row for k, row in enumerate(rows) if k in (0, len(rows) - 1) or row.best != rows[k - 1].best]

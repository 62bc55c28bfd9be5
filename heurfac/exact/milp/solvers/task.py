"""What a solver is given and what it answers. Each solver's module has `solve(task, report) -> Answer`."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from heurfac.model.checks import Array

REPORT_SECONDS = 0.2  # Between two reports of a better bound.


class Task(NamedTuple):
    """Minimise one variable, subject to least <= matrix @ x <= most."""

    objective: int
    lower: Array
    upper: Array
    integer: Array
    matrix: Any  # by columns
    least: Array
    most: Array
    first_stage: Array  # the variables to branch on first
    gap: float  # as a share
    deadline: float  # by `time.time`
    threads: int  # for a solver that would take every core
    start: Array | None = None

    @property
    def costs(self) -> Array:
        return 1.0 * (np.arange(len(self.lower)) == self.objective)

    @property
    def seconds(self) -> float:
        return max(self.deadline - time.time(), 0.01)


class Answer(NamedTuple):
    """It is `complete` if the solver reached its gap, or proved that there is no solution."""

    values: Array | None = None
    bound: float | None = None
    complete: bool = False


INFEASIBLE = Answer(None, np.inf, True)


class Report:
    """Keeps the best answer so far where the parent finds it, should it end this process."""

    def __init__(self, save: Callable[[Answer], None]) -> None:
        self.answer, self._save, self._due = Answer(), save, 0.0

    def solution(self, values: Array) -> None:
        self.answer = self.answer._replace(values=values)
        self._save(self.answer)

    def bound(self, bound: float) -> None:
        self.answer = self.answer._replace(bound=bound)
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + REPORT_SECONDS
            self._save(self.answer)

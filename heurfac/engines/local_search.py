"""What a search on plans needs of an engine: its moves on a few scenarios, and their prices."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

import numpy as np

from heurfac.engines.kernels.objective import Objective
from heurfac.engines.kernels.window import BEST, VISITED, make_window
from heurfac.model.checks import Array
from heurfac.runtime.clock import Clock
from heurfac.runtime.structs import struct

PRICING_WORK = 60  # About the steps of pricing one customer in one scenario.


class Start(NamedTuple):
    """A plan, with its recourse in a *window*: the scenarios that a search watches."""

    plan: Array
    guide: Array  # another plan, which moves may borrow from
    movable: Array
    scenarios: Array
    probability: Array  # This and the next two have a row for each of the scenarios.
    late: Array
    state: Array


class LocalSearch(ABC):
    """It keeps the best plan that it meets, with its late openings, in `window`."""

    stranded = np.inf  # A value from here up stands for an infeasible plan.

    def __init__(self, start: Start, clock: Clock) -> None:
        self.window = make_window(start.probability, start.plan, start.movable, start.guide, start.late)
        self.clock = clock

    @abstractmethod
    def run(self, objective: Objective, relinking: float, work: float) -> None:
        """A share `relinking` of the moves copy from the guide. At 1 it only tries what that suggests."""

    @property
    @abstractmethod
    def work(self) -> int:
        """The effort so far, in steps of about a nanosecond. Unlike time, it repeats exactly."""

    @property
    def visited(self) -> int:
        return int(self.window.record[VISITED])

    @property
    def promise(self) -> float:
        """The best plan's value, as far as the window can tell."""
        value = float(self.window.record[BEST])
        return value if value < self.stranded else np.inf


@struct
class Lists(NamedTuple):
    """List k is item[start[k] : start[k + 1]]."""

    start: Array
    item: Array

    @classmethod
    def of(cls, rows: list[Array]) -> "Lists":
        return cls(np.cumsum([0, *map(len, rows)]), np.concatenate(rows).astype(np.int64))


class Neighbours(Protocol):
    """The plans that drop, add or swap one site."""

    cells: int  # the work of pricing them in one scenario

    def losses(self, scenario: int, late: Array) -> Array:
        """A row for each of the plan's sites, to drop, and a column for each site, to add.

        The last row drops nothing, and the last column adds nothing. Each loss can be earned.
        """


class Moves(Protocol):
    def catchments(self, plan: Array) -> Array:
        """The site that each customer belongs to."""

    def flipped_losses(self, plan: Array, scenarios: Array, late: Array, flips: Lists) -> Array:
        """Scenarios x lists: a finite estimate of the loss if the plan flips that list of sites."""

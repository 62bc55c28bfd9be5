"""What a method tells of its own run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple


class Progress(NamedTuple):
    """The search after one generation. `best` is None until a plan has been confirmed feasible."""

    generation: int
    seconds: float
    evaluations: int
    best: float | None

    def plus(self, amount: float) -> "Progress":
        return self if self.best is None else self._replace(best=self.best + amount)


Listener = Callable[[Progress], object]  # It stops the search by returning True.


@dataclass(frozen=True)
class MilpReport:
    """What the solver says. `objective` is None if it found no solution, and `tight` if it was cut short."""

    formulation: str
    objective: float | None
    tight: bool | None


@dataclass(frozen=True)
class RelaxationReport:
    """The optimum of the paper's problem (22), and whether (24) holds there."""

    objective: float
    tight: bool

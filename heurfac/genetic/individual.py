"""The (u, alpha) pair. These classes are module-level because DEAP's `creator` is process-wide state."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np
from deap import base

from heurfac.model.checks import Array
from heurfac.model.goal import NO_STANDING, Standing
from heurfac.recourse.estimate import Estimate


class Fitness(base.Fitness):
    """Its one value is the penalised loss. Whoever strands fewer customers is fitter, whatever that is."""

    weights = (-1.0,)
    violation = 0.0

    @property
    def standing(self) -> Standing:
        return Standing(self.violation, self.values[0]) if self.valid else NO_STANDING

    # DEAP derives the other comparisons from these two.
    def __lt__(self, other: Fitness) -> bool:
        return self.standing > other.standing

    def __le__(self, other: Fitness) -> bool:
        return self.standing >= other.standing


class Individual(list[int]):
    """The plan as a list of 0 and 1, so that stock DEAP operators work on it, and a level."""

    def __init__(self, plan: Iterable[int], alpha: float) -> None:
        super().__init__(np.asarray(plan, int).tolist())
        self.alpha = alpha
        self.fitness = Fitness()
        self.estimate: Estimate | None = None  # Until it is evaluated, its parent's.
        self.guide: Array | None = None  # The other parent, for the local search to borrow from.
        self.width = 0  # How many scenarios the local search needed to watch.
        self.drafts: list[Array] = []  # The plans that merged scenarios gave, on the way to this one.
        self.is_urgent = False  # Whether a founder should hand its drafts to partition crossover at once.
        self.seed = 0
        self.evaluations = 0

    @property
    def plan(self) -> Array:
        return np.array(self, bool)

    @property
    def standing(self) -> Standing:
        return NO_STANDING if self.estimate is None else self.estimate.standing

    def set_fitness(self, values: tuple[float]) -> None:
        self.fitness.values, self.fitness.violation = values, self.standing.violation

    def become(self, plan: Array) -> None:
        self[:] = plan.astype(int).tolist()

    def __deepcopy__(self, memo: Any = None) -> Individual:
        """Copies share the estimate, which is large and is never changed in place."""
        twin = Individual.__new__(Individual)
        twin.extend(self)
        vars(twin).update(vars(self), fitness=copy.copy(self.fitness))
        return twin


def plan_key(plan: Array) -> bytes:
    return np.packbits(plan).tobytes()

"""How a method is to run. This module is light, so that `--help` can name the methods."""

from collections.abc import Callable
from dataclasses import dataclass, field

from heurfac.genetic.params import GeneticParams, StopRules
from heurfac.model.records import Progress

METHODS = ("auto", "ga", "exact", "milp", "dichotomy", "branch")
FORMULATIONS = ("strong", "paper")


@dataclass(frozen=True)
class Options:
    seed: int = 0
    stop: StopRules = field(default_factory=StopRules)
    params: GeneticParams = field(default_factory=GeneticParams)
    formulation: str | None = None
    progress: Callable[[Progress], None] | None = None
    islands: int | None = None
    scheduler: str | None = None
    gap: float = 0.0  # In percent.

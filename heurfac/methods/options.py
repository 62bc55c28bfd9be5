"""How a method is to run. This module is light, so that `--help` can name the methods."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from heurfac.genetic.params import GeneticParams, StopRules
from heurfac.model.records import Listener

METHODS = ("auto", "ga", "exact", "milp", "dichotomy", "branch")
OWN = "own"  # Stands for a function of the user's.
BRANCH_FIRST = "branch first"  # A choice of `auto`: the tree, with the GA to fall back on.
FORMULATIONS = ("strong", "paper")


@dataclass(frozen=True)
class Options:
    seed: int = 0
    stop: StopRules = field(default_factory=StopRules)
    params: GeneticParams = field(default_factory=GeneticParams)
    formulation: str | None = None
    progress: Listener | None = None
    islands: int | None = None
    scheduler: str | None = None
    gap: float = 0.0  # In percent.
    solver: str | None = None
    function: Callable[..., Any] | None = None  # The user's own method. It gets a `Pricer` and a generator.

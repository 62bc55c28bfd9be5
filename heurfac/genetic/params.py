"""The genetic algorithm's parameters, and the rules that stop it."""

from __future__ import annotations

import sys
from dataclasses import dataclass, fields, replace
from typing import Any

from heurfac.model.checks import one_of, real, whole
from heurfac.model.errors import InputError

DEFAULT_STAGNATION = 15
DEFAULT_SECONDS = 120.0


@dataclass(frozen=True, kw_only=True)
class GeneticParams:
    """docs/algorithm.md says what each parameter does."""

    population: int = 12
    offspring: int = 12
    crossover: float = 0.9
    mutation: float = 0.0  # Beside the local search's own kicks, bit flips gain nothing.
    penalty: float = 2.0
    local_search: bool = True
    repair_alpha: bool = True
    remove_clones: bool = True
    diversity: bool = True
    toolbox: Any = None

    def __post_init__(self) -> None:
        whole("population", self.population, 1)
        whole("offspring", self.offspring, 1)
        real("crossover", self.crossover, 0, 1)
        real("mutation", self.mutation, 0)
        real("penalty", self.penalty, 0)
        for name in ("local_search", "repair_alpha", "remove_clones", "diversity"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}.")

    @classmethod
    def plain(cls, **changes: Any) -> GeneticParams:
        """The textbook penalised GA: random start, uniform crossover, bit flips, and nothing else."""
        switches = {"local_search": False, "repair_alpha": False, "remove_clones": False, "diversity": False}
        return replace(cls(population=50, offspring=50, mutation=1.0), **(switches | changes))


PARAM_NAMES = tuple(field.name for field in fields(GeneticParams) if field.name != "toolbox")
PRESETS = ("default", "plain")


def named_params(preset: str, changes: dict[str, Any]) -> GeneticParams:
    """Parameters as a command line or a study file names them."""
    one_of("preset", preset, PRESETS)
    for name in changes:
        one_of("parameter", name, PARAM_NAMES)
    return GeneticParams.plain(**changes) if preset == "plain" else GeneticParams(**changes)


@dataclass(frozen=True)
class StopRules:
    """The search ends when any rule that is set holds. The clock keeps the time limit."""

    generations: int | None = None
    stagnation: int | None = None
    target: float | None = None
    evaluations: int | None = None

    def __post_init__(self) -> None:
        if self.generations is not None:
            whole("generations", self.generations)
        if self.stagnation is not None:
            whole("stagnation", self.stagnation, 1)
        if self.target is not None:
            real("target", self.target)
        if self.evaluations is not None:
            whole("evaluations", self.evaluations, 1)

    def evaluations_left(self, spent: int) -> int:
        return sys.maxsize if self.evaluations is None else max(self.evaluations - spent, 0)

    def reason(self, generation: int, idle: int, evaluations: int) -> str | None:
        if not self.evaluations_left(evaluations):
            return "evaluations"
        if self.generations is not None and generation >= self.generations:
            return "generations"
        if self.stagnation is not None and idle >= self.stagnation:
            return "stagnation"
        return None

"""What a solve found, as plain data. docs/results.md describes each field."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.errors import InputError, warn
from heurfac.model.records import MilpReport, Progress, RelaxationReport
from heurfac.problem.problem import Problem

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Validation:
    """The plan on scenarios that the search never saw."""

    samples: int
    quantile: float
    low: float | None
    high: float | None
    coverage: float
    mean: float
    tail_mean: float
    exact_recourse: bool
    gain_over_average_plan: float
    gain_over_no_second_stage: float
    optimistic: bool
    samples_needed: int | None
    suggested_samples: int | None


@dataclass(frozen=True, kw_only=True)
class Future:
    """What to expect of unseen scenarios, judged by scenarios that did not choose the plan."""

    quantile: float | None  # None where they are too few for the level, or too often infeasible.
    low: float | None
    high: float | None
    source: str  # "fresh draws" or "cross-validation"
    samples: int


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Findings:
    sites: tuple[str, ...]
    u: tuple[int, ...]
    criterion: str
    alpha: float
    objective: float
    quantile: float
    mean: float
    tail_mean: float
    first_cost: float
    sum_of_first_costs: float
    total_cost: float | None
    best_case_loss: float | None
    best_case_source: str | None
    best_case_exact: bool
    best_case_bound: float | None
    method: str
    seed: int
    seconds: float
    stopped_by: str
    evaluations: int
    optimal: bool
    exact_recourse: bool
    lower_bound: float | None
    losses: Array
    late: Array
    weights: Array | None
    scenario_ids: Sequence[str | int]
    history: tuple[Progress, ...]
    untouched_scenarios: int = 0  # Time ended before any late opening was tried in these.
    warnings: tuple[str, ...] = ()
    initial: tuple[str, ...] | None = None  # The plan that the answer had to match or beat.
    unserved_share: float | None = None
    service_level: float | None = None
    load: dict[str, float] | None = None
    full_chance: dict[str, float] | None = None
    capacity_value: dict[str, float] | None = None  # Where the firm assigns: what one more unit would save.
    milp: MilpReport | None = None
    relaxation: RelaxationReport | None = None
    validation: Validation | None = None
    future: Future | None = None
    problem: Problem | None = field(default=None)  # The sample that was solved. It is not stored in files.

    @property
    def open(self) -> list[str]:
        return [site for site, chosen in zip(self.sites, self.u, strict=True) if chosen]

    @property
    def scenarios(self) -> int:
        return len(self.losses)

    @cached_property
    def recourse(self) -> list[list[str]]:
        """The ids of the sites opened late in each scenario."""
        listed: list[list[str]] = [[] for _ in self.losses]
        for scenario, site in np.argwhere(self.late).tolist():
            listed[scenario].append(self.sites[site])
        return listed

    @property
    def late_chance(self) -> dict[str, float]:
        """Each site's probability of being opened late."""
        if self.untouched_scenarios:
            message = (
                "Some scenarios were not searched in time, so these chances are too low. Allow more time."
            )
            warn(message)
        return dict(zip(self.sites, late_shares(self).tolist(), strict=True))

    @property
    def gap_percent(self) -> float | None:
        """How far the optimum can lie below the objective, in percent of the objective's size."""
        if self.optimal:
            return 0.0
        if self.lower_bound is None or not self.objective:
            return None
        return 100 * (self.objective - self.lower_bound) / abs(self.objective)

    def to_dict(self, details: bool = False) -> dict[str, Any]:
        """The object that `--json` prints; with `details`, also each scenario's loss and recourse."""
        data = {"format_version": FORMAT_VERSION, "u": list(self.u)}
        data |= {key: finite(getattr(self, key)) for key in _ALWAYS}
        data["warnings"] = list(self.warnings)
        if self.initial is not None:
            data["initial"] = list(self.initial)
        data |= {key: getattr(self, key) for key in _IF_SET if getattr(self, key) is not None}
        for key in ("milp", "relaxation", "validation", "future"):
            if getattr(self, key) is not None:
                data[key] = {name: finite(value) for name, value in asdict(getattr(self, key)).items()}
        if details:
            data |= {"losses": list(map(finite, self.losses.tolist())), "recourse": self.recourse}
        return data


def finite(value: Any) -> Any:
    """JSON has no infinity, so it becomes null."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def late_shares(result: Findings) -> Array:
    """For each site, the probability of the scenarios whose listed recourse opens it."""
    return result.late.mean(axis=0) if result.weights is None else np.average(result.late, 0, result.weights)


def solved_problem(result: Findings, purpose: str) -> Problem:
    if result.problem is None:
        raise InputError(
            f"{purpose} needs the problem, which a stored result lacks. Evaluate its plan again."
        )
    return result.problem


_IF_SET = ("total_cost", "unserved_share", "service_level", "load", "full_chance", "capacity_value")
_ALWAYS = (
    *("open", "criterion", "alpha", "objective", "quantile", "mean", "tail_mean", "first_cost", "scenarios"),
    *("best_case_loss", "best_case_source", "best_case_exact", "best_case_bound"),
    *("method", "seed", "seconds", "stopped_by", "evaluations"),
    *("optimal", "exact_recourse", "untouched_scenarios", "lower_bound", "gap_percent"),
)

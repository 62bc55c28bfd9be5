"""What a solve found, as plain data. docs/results.md describes each field."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.errors import InputError, warn
from heurfac.model.records import MilpReport, Progress, RelaxationReport
from heurfac.problem.problem import Problem
from heurfac.result.operation import Operation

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


@dataclass(frozen=True, kw_only=True)
class Today:
    """Today's network, judged as the plan was."""

    open: list[str]
    objective: float  # Infinite where it leaves out, too often, someone who must be served.
    mean: float
    exact_recourse: bool
    within_limits: bool
    breaches: list[str]
    feasible: bool  # In every scenario it serves all who must be served.
    unserved_share: float
    mean_distance: float | None
    greatest_distance: float | None
    within_share: float | None
    saving: float | None  # What the plan saves in an average scenario, before its one-off cost.
    payback_years: float | None
    operation: Operation | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Alternative:
    open: list[str]
    objective: float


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
    turned_away: dict[str, float] | None = None  # Where customers choose: the mean demand without room.
    mean_distance: float | None = None
    greatest_distance: float | None = None
    within_share: float | None = None
    one_off_cost: float | None = None
    assignment: Array | None = None  # With one site for each customer: its position, or -1, by scenario.
    changes: dict[str, Any] = field(default_factory=dict)  # The what-ifs.
    today: Today | None = None
    alternatives: tuple[Alternative, ...] | None = None
    alternatives_exact: bool | None = None  # Whether they are the next best of all plans.
    milp: MilpReport | None = None
    relaxation: RelaxationReport | None = None
    validation: Validation | None = None
    future: Future | None = None
    problem: Problem | None = field(default=None)  # The sample that was solved. It is not stored in files.
    operation: Operation | None = None  # Nor is this.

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
        data |= {key: getattr(self, key) for key in IF_SET if getattr(self, key) is not None}
        if self.changes:
            data["changes"] = {name: finite(value) for name, value in self.changes.items()}
        for key in ("milp", "relaxation", "validation", "future", "today"):
            if getattr(self, key) is not None:
                data[key] = _plain(getattr(self, key))
        if self.alternatives is not None:
            data["alternatives"] = list(map(_plain, self.alternatives))
        if details:
            data |= {"losses": list(map(finite, self.losses.tolist())), "recourse": self.recourse}
        if details and self.assignment is not None:
            data["assignment"] = np.array([*self.sites, None], object)[self.assignment].tolist()
        return data


def _plain(record: Any) -> dict[str, Any]:
    return {name: finite(value) for name, value in vars(record).items() if name != "operation"}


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


BY_SITE = ("load", "full_chance", "capacity_value", "turned_away")
IF_SET = (
    *("total_cost", "unserved_share", "service_level", *BY_SITE),
    *("mean_distance", "greatest_distance", "within_share", "one_off_cost", "alternatives_exact"),
)
_ALWAYS = (
    *("open", "criterion", "alpha", "objective", "quantile", "mean", "tail_mean", "first_cost", "scenarios"),
    *("best_case_loss", "best_case_source", "best_case_exact", "best_case_bound"),
    *("method", "seed", "seconds", "stopped_by", "evaluations"),
    *("optimal", "exact_recourse", "untouched_scenarios", "lower_bound", "gap_percent"),
)

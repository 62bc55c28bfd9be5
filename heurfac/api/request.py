"""What a caller asks for, checked before any work starts. This module loads no kernel."""

import inspect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from heurfac.api.drawing import paying_samples
from heurfac.exact.milp.solvers.choice import check_installed
from heurfac.genetic.params import GeneticParams, StopRules
from heurfac.methods.options import FORMULATIONS, METHODS, OWN
from heurfac.model.checks import Array, one_of, real, whole
from heurfac.model.criteria import AIMS, Criterion
from heurfac.model.errors import InputError, warn
from heurfac.model.phrases import some
from heurfac.model.records import Listener
from heurfac.problem.problem import DEFAULT_SAMPLES, Problem, awaits_outages, choices_of, with_outages
from heurfac.problem.what_if import sizes_of


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `solve`. With `plan`, those of `evaluate`: it is scored, and no other sought."""

    criterion: Criterion | None = None
    aim: str = "sample"
    method: str | Callable[..., Any] = "auto"
    samples: int | None = None
    seed: int = 0
    generations: int | None = None
    stagnation: int | None = None
    target: float | None = None
    evaluations: int | None = None
    jobs: int | None = None
    initial: Iterable[Any] | None = None
    plan: Iterable[Any] | None = None
    params: GeneticParams | None = None
    formulation: str | None = None
    solver: str | None = None
    bound: bool = False
    gap: float | None = None
    islands: int | None = None
    scheduler: str | None = None
    progress: Listener | None = None
    alternatives: int | None = None

    def __post_init__(self) -> None:
        if callable(self.method):
            check_function(self.method)
        else:
            one_of("method", self.method, METHODS)
        check_aim(self.aim, self.kind)
        if self.formulation is not None:
            one_of("formulation", self.formulation, FORMULATIONS)
        if not isinstance(self.params, GeneticParams | None):
            raise InputError(f"params must be a GeneticParams, not {type(self.params).__name__}.")
        if self.islands is not None:
            whole("islands", self.islands, 1)
        if self.has_islands and self.kind not in ("auto", "ga", "branch"):
            raise InputError(f"Only method ga runs as islands or on a cluster, not {self.name}.")
        if self.alternatives is not None:
            whole("alternatives", self.alternatives)
        check_gap(self.gap, self.kind)
        check_solver(self.solver, self.kind)
        StopRules(self.generations, self.stagnation, self.target, self.evaluations)

    def scoring(self, plan: Iterable[Any]) -> "Request":
        """The request to score this plan, by the same criterion."""
        return Request(criterion=self.criterion, seed=self.seed, jobs=self.jobs, plan=plan)

    @property
    def kind(self) -> str:
        """The method's row in the table of methods, or auto."""
        return OWN if callable(self.method) else self.method

    @property
    def name(self) -> str:
        if not callable(self.method):
            return self.method
        function = getattr(self.method, "func", self.method)  # That of a partial.
        name = getattr(function, "__name__", type(function).__name__)
        return f"{OWN} {name}" if name in (*METHODS, "evaluate") else name  # It must not pass for ours.

    @property
    def ignored(self) -> list[str]:
        """A warning for each setting that the method has no use for. In a study, other methods may have."""
        unused = {"auto": (), "ga": (), OWN: ("generations", "stagnation", "params", "formulation")}
        return [
            f"{setting} is ignored: method {self.name} has no use for it."
            for setting in unused.get(self.kind, ("evaluations",))
            if getattr(self, setting) is not None
        ]

    @property
    def has_islands(self) -> bool:
        return self.islands is not None or self.scheduler is not None


def check_gap(gap: float | None, method: str) -> None:
    if gap is not None and real("gap", gap, 0) >= 0 and method not in ("branch", "milp"):
        raise InputError(f"gap says when method branch or milp stops, and means nothing to method {method}.")


def check_solver(solver: str | None, method: str) -> None:
    if solver is None:
        return
    if method not in ("milp", "dichotomy"):
        raise InputError(f"solver is for milp and dichotomy, and means nothing to method {method}.")
    check_installed(solver)


def check_function(function: Callable[..., Any]) -> None:
    if inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function):
        raise InputError("A method of your own must be a plain function, without yield or async.")
    try:
        inspect.signature(function).bind("evaluator", "rng")
    except TypeError as error:
        raise InputError(f"A method of your own is called as function(evaluator, rng): {error}.") from None
    except ValueError:  # Compiled code may have no signature to check.
        pass


def check_aim(aim: str, method: str) -> None:
    if one_of("aim", aim, AIMS) == "future" and method not in ("auto", "ga", "exact", OWN):
        raise InputError(
            "Aim future searches on a smoothed quantile, which only ga, exact and your own function can do. "
            "A MILP, or a proof, speaks of the sample: leave the aim out for those."
        )


def given_plan(problem: Problem, sites: Iterable[Any]) -> Array:
    """With the sites that are already open, which is said unless a what-if has just opened them."""
    named = [sites] if isinstance(sites, str) else [str(site) for site in sites]
    for place, sizes in sizes_of(problem).items():
        if place in named:
            raise InputError(f"{place} comes in several sizes. Name one: {some(sizes)}.")
    plan, expected = (
        choices_of(problem).allowed(named, "The sites to open"),
        {*named, *problem.changes.get("open", ())},
    )
    if added := [
        site for site, is_open in zip(problem.sites, plan, strict=True) if is_open and site not in expected
    ]:
        warn(
            f"Added to the plan, because the status is open: {some(added)}. To score the plan without, "
            f"pass --set close={added[0]}, or in Python use what_if(close=...)."
        )
    return plan


def sampled(
    problem: Problem, samples: int | None, seed: int, aim: str = "sample", seconds: float = math.inf
) -> Problem:
    """Given scenarios are used whole; a distribution is drawn from, and so are the sites that fail."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"problem must be a Problem, not {type(problem).__name__}. Read files with heurfac.read."
        )
    whole("seed", seed)
    if problem.scenarios is None:
        usual = paying_samples(problem, seconds) if aim == "future" else DEFAULT_SAMPLES
        return problem.sample(usual if samples is None else samples, seed)
    if awaits_outages(problem) and aim != "future":  # That aim needs scenarios that share no demand.
        repeats = math.ceil(
            whole("samples", DEFAULT_SAMPLES if samples is None else samples, 1) / problem.scenarios
        )
        return with_outages(problem, np.random.default_rng(seed), repeats)
    problem = with_outages(problem, np.random.default_rng(seed))
    warn(*ignored_samples(problem, samples))
    return problem


def ignored_samples(problem: Problem, samples: int | None) -> list[str]:
    if (
        samples is None
        or awaits_outages(problem)
        or problem.scenarios in (None, whole("samples", samples, 1))
    ):
        return []
    return [f"samples is ignored: the {problem.scenarios:,} given scenarios are used whole."]

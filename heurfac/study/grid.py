"""A study's description, checked and spelt out as runs."""

import hashlib
import itertools
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from heurfac.api.request import check_aim, check_gap, check_solver
from heurfac.genetic.params import PARAM_NAMES, GeneticParams, StopRules, named_params
from heurfac.io.tables.settings import check_format
from heurfac.methods.options import FORMULATIONS, OWN
from heurfac.model.checks import one_of, whole
from heurfac.model.criteria import Criterion, W, named_criterion
from heurfac.model.errors import InputError
from heurfac.problem.what_if import CHANGES, SITE_LISTS, Changes, checked_changes
from heurfac.runtime.clock import Clock
from heurfac.study.own_methods import BUILT_IN, OwnMethod, OwnMethods

FORMAT_VERSION = 1
MOST_RUNS = 200_000
# What a run is asked, as against how it answers.
QUESTION = ("problem", "criterion", "alpha", "aim", "samples", "validate", "blocks", *CHANGES)
STOP = ("generations", "stagnation", "target", "evaluations")
SOLVER = ("method", "formulation", "solver", "initial", "time_limit", *STOP, "bound", "gap", "alternatives")
KEYS = (*QUESTION, *SOLVER, "preset", *PARAM_NAMES)


@dataclass(frozen=True)
class Run:
    settings: dict[str, Any]  # Only those that the study gives.
    seed: int
    case: str | None = None
    fingerprint: str = ""  # Of the problem's data.
    own: OwnMethod | None = None

    @property
    def problem(self) -> str:
        return self.settings["problem"].replace("{seed}", str(self.seed))

    @cached_property
    def key(self) -> str:
        """Equal only for the same work on the same data. Stored journals depend on this form."""
        settings = {
            key: float(value) if type(value) is int else value for key, value in self.settings.items()
        }
        fingerprint = self.fingerprint + (self.own.fingerprint if self.own else "")
        text = json.dumps([settings, self.seed, self.case, fingerprint], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @cached_property
    def labels(self) -> dict[str, Any]:
        return ({} if self.case is None else {"case": self.case}) | self.settings

    @property
    def changes(self) -> Changes:
        return {key: value for key, value in self.settings.items() if key in CHANGES}

    @property
    def criterion(self) -> Criterion:
        return named_criterion(self.settings.get("criterion"), self.settings.get("alpha")) or W()

    @property
    def kind(self) -> str:
        """The method as `solve` knows it."""
        if self.own:
            return OWN if self.own.is_function else "ga"
        return self.settings.get("method", "auto").replace("plain", "ga")

    @property
    def params(self) -> GeneticParams | None:
        changes = {name: self.settings[name] for name in PARAM_NAMES if name in self.settings}
        if self.own and not self.own.is_function:
            if "preset" in self.settings:
                raise InputError(f"The method {self.own.name} has parameters of its own. Remove preset.")
            return replace(self.own.method, **changes)
        preset = "plain" if self.settings.get("method") == "plain" else self.settings.get("preset")
        if preset is None and not changes:
            return None
        return named_params("default" if preset is None else preset, changes)


def expand(study: Mapping[str, Any], methods: OwnMethods) -> list[Run]:
    """Every point of the grid, for every case, for every seed."""
    check_format(study, FORMAT_VERSION)
    fixed = _settings(study, ("seeds", "grid", "cases", "format_version"))
    seeds = [whole("A seed", seed) for seed in _choices("seeds", study.get("seeds", [0]))]
    grid = {
        one_of("grid key", key, KEYS): _choices(key, values)
        for key, values in _table("grid", study.get("grid", {})).items()
    }
    cases = _cases(study)
    for key in grid.keys() & {*fixed, *(key for case in cases.values() for key in case)}:
        raise InputError(f"{key} is set both in the grid and outside it. Keep one.")
    count = len(seeds) * len(cases) * int(np.prod([float(len(values)) for values in grid.values()]))
    if count > MOST_RUNS:
        raise InputError(f"The study has {count:,} runs, and the limit is {MOST_RUNS:,}. Split it.")
    runs: dict[str, Run] = {}
    for point, (name, case) in itertools.product(itertools.product(*grid.values()), cases.items()):
        for settings in _by_criterion(fixed | dict(zip(grid, point, strict=True)) | case, grid):
            own = methods.get(settings.get("method"))
            _check(Run(settings, 0, own=own), methods)
            runs |= {run.key: run for run in (Run(settings, seed, name, own=own) for seed in seeds)}
    return list(runs.values())


def varied_keys(runs: list[Run]) -> list[str]:
    keys = dict.fromkeys(key for run in runs for key in run.labels)
    return [key for key in keys if len({run.labels.get(key) for run in runs}) > 1]


def _table(name: str, given: Any) -> Mapping[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} must be a table of settings, not {given!r}.")
    return given


def _settings(table: Mapping[str, Any], others: tuple[str, ...]) -> dict[str, Any]:
    for key, value in table.items():
        one_of("study key", key, (*KEYS, *others))
        if key in KEYS and key not in SITE_LISTS and isinstance(value, list | tuple):
            raise InputError(f"{key} has several values, so it belongs under [grid].")
    return {key: _plain(key, value) for key, value in table.items() if key in KEYS}


def _plain(key: str, value: Any) -> Any:
    if key in SITE_LISTS and isinstance(value, list | tuple):
        return ";".join(map(str, value))  # As results.csv joins ids.
    value = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, str | int | float):
        raise InputError(f"{key} must be text, a number, true or false, not {value!r}.")
    return value


def _choices(key: str, values: Any) -> list[Any]:
    if not isinstance(values, list | tuple | range | np.ndarray) or not len(values):
        raise InputError(f"{key} must be a list of one or more values, such as [1, 2].")
    values = [_plain(key, value) for value in values]
    if len(set(values)) < len(values):
        raise InputError(f"{key} lists a value twice.")
    return values


def _cases(study: Mapping[str, Any]) -> dict[str | None, dict[str, Any]]:
    cases = _table("cases", study.get("cases", {}))
    if not cases:
        return {None: {}}
    return {str(name): _settings(_table(f"cases.{name}", case), ()) for name, case in cases.items()}


def _by_criterion(settings: dict[str, Any], grid: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    """W and V choose their own level. So criteria and levels are listed side by side, not crossed."""
    usual = "fixed" if "alpha" in settings else "W"
    criterion = one_of("criterion", settings.get("criterion", usual), ("W", "V", "fixed", "mean", "cvar"))
    if criterion in ("mean", "cvar"):
        yield settings
        return
    if criterion == "fixed" and "alpha" not in settings:
        raise InputError("The criterion fixed needs an alpha.")
    if criterion != "fixed" and "alpha" in settings and not grid.keys() & {"criterion", "alpha"}:
        raise InputError(f"{criterion} chooses its own level. Remove alpha, or the criterion.")
    if criterion != "fixed":
        yield {key: value for key, value in settings.items() if key != "alpha"} | {"criterion": criterion}
    if "alpha" in settings:
        yield settings | {"criterion": "fixed"}


def _check(run: Run, methods: OwnMethods) -> None:
    settings = run.settings
    if not isinstance(settings.get("problem"), str):
        raise InputError('The study needs a problem, such as problem = "paper".')
    _check_method(settings.get("method", "auto"), methods)
    checked_changes(run.changes)
    one_of("formulation", settings.get("formulation", "strong"), FORMULATIONS)
    StopRules(*map(settings.get, STOP))
    Clock.checked(settings.get("time_limit"))
    _ = run.criterion, run.params
    for key, least in ("samples", 1), ("validate", 1), ("alternatives", 0):
        whole(key, settings.get(key, least), least)
    check_aim(settings.get("aim", "sample"), run.kind)
    check_gap(settings.get("gap"), run.kind)
    check_solver(settings.get("solver"), run.kind)
    for key in "bound", "blocks":
        if not isinstance(settings.get(key, False), bool):
            raise InputError(f"{key} must be true or false.")


def _check_method(name: Any, methods: OwnMethods) -> None:
    try:
        one_of("method", name, (*BUILT_IN, *methods.names))
    except InputError as error:
        remedy = "" if methods.names else " Pass a method of your own with --methods FILE.py, or methods=."
        raise InputError(f"{error}{remedy}") from None

"""A study's problems: read once, fingerprinted, and varied by each run."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.io.examples import NAMES
from heurfac.io.read import read_with_notes
from heurfac.model.errors import InputError, warn
from heurfac.problem.distributions import Distribution, Scaled
from heurfac.problem.generators import FAMILY_NAME, parse_name
from heurfac.problem.pairs import PairAmounts
from heurfac.problem.problem import Problem, earnings_of
from heurfac.study.grid import FACTORS, REPLACED, Run

# Stored journals depend on these orders.
_FINGERPRINTED = (
    *("first_cost", "second_cost", "preferences", "incomes", "margin", "demand", "costs", "weights"),
    *("capacity", "unserved_cost"),
)
_LISTED = ("sites", "status", "max_open", "budget", "best_case_loss")
BLOCK_CELLS = 2**24


def source_of(run: Run) -> str:
    """The key of the run's problem in what `load` returns. `overflow` decides whether capacities are read."""
    return f"{run.problem}\0{run.settings['overflow']}" if "overflow" in run.settings else run.problem


def load(runs: list[Run], folder: Path, given: Mapping[str, Problem]) -> tuple[list[Run], dict[str, Problem]]:
    """Return the runs with their fingerprints, and the problems. Generated ones are left to the workers."""
    problems, fingerprints = {}, {}
    for source, run in {source_of(run): run for run in runs}.items():
        name, overflow = run.problem, run.settings.get("overflow")
        if name in given:
            problems[source], fingerprints[source] = given[name], _of_data(given[name])
        elif FAMILY_NAME.fullmatch(name) and not (folder / name).exists():
            parse_name(name)
        else:
            built_in = name in NAMES and not (folder / name).exists()
            reading = read_with_notes(name if built_in else folder / name, overflow)
            problems[source], fingerprints[source] = reading.problem, _of_files(reading.files)
    for name, source in {run.problem: source_of(run) for run in runs if "samples" in run.settings}.items():
        if (problems[source] if source in problems else parse_name(name)).scenarios:
            warn(f"samples is ignored for {name}: its given scenarios are used whole.")
    return [replace(run, fingerprint=fingerprints.get(source_of(run), "")) for run in runs], problems


def varied(problem: Problem, settings: dict[str, Any]) -> Problem:
    first, second, price, capacity = (settings.get(key, 1) for key in FACTORS)
    changes: dict[str, Any] = {}
    if capacity != 1:
        if problem.capacity is None:
            raise InputError("capacity_factor needs a problem with capacities.")
        changes["capacity"] = _scaled(problem.capacity, capacity)
    if (first, second, price) != (1, 1, 1):
        changes |= {
            "first_cost": first * problem.first_cost,
            "second_cost": _scaled(problem.second_cost, second),
        }
        changes |= _repriced(problem, price)
    if changes:
        changes["best_case_loss"] = None  # The old one is void.
    changes |= {key: settings[key] for key in REPLACED if key in settings}
    return problem.replace(**changes) if changes else problem


def _scaled(amounts: np.ndarray, factor: float) -> np.ndarray:
    """An infinite amount stays so, even under a factor of 0."""
    return np.where(np.isinf(amounts), 1, factor) * amounts


def _repriced(problem: Problem, factor: float) -> dict[str, Any]:
    """Scale the price where there is one, which leaves the cost of serving alone; else the income."""
    if factor == 1:
        return {}
    earnings = earnings_of(problem)
    if earnings.minimises_cost:
        raise InputError("price_factor has no meaning in a cost-only problem.")

    def changed(amounts: Any) -> Any:
        return factor * amounts if earnings.price is None else amounts + (factor - 1) * earnings.price

    if isinstance(earnings.amounts, PairAmounts):
        return {"margin": replace(earnings.amounts, values=changed(earnings.amounts.values))}
    if earnings.amounts is not None:
        return {"margin": changed(earnings.amounts)}
    incomes = earnings.varying
    return {"incomes": Scaled(incomes, factor) if isinstance(incomes, Distribution) else changed(incomes)}


def _of_files(files: list[Path]) -> str:
    digest = hashlib.sha256()
    for path in files:
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def _of_data(problem: Problem) -> str:
    if not isinstance(problem, Problem):
        raise InputError(f"problems must map names to Problem objects, not to {type(problem).__name__}.")
    sample = problem if problem.scenarios else problem.sample(20)
    digest = hashlib.sha256(repr([getattr(problem, name) for name in _LISTED]).encode())
    digest.update(b"" if problem.min_open is None else repr(problem.min_open).encode())
    digest.update(b"rerouted" if problem.overflow == "rerouted" else b"")  # "lost" adds nothing, as released.
    for name in _FINGERPRINTED:
        amounts = earnings_of(sample).amounts
        if name == earnings_of(sample).form and isinstance(amounts, PairAmounts):  # As if it were dense.
            digest.update(f"{name}{amounts.shape}".encode())
            rows = max(BLOCK_CELLS // amounts.shape[1], 1)
            for first in range(0, amounts.sites, rows):
                digest.update(amounts.dense(first, first + rows).data)
        elif (array := getattr(sample, name)) is not None:
            digest.update(f"{name}{array.shape}".encode())
            digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()

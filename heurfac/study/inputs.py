"""A study's problems: read once, and fingerprinted."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from heurfac.io.examples import NAMES
from heurfac.io.read import read_with_notes
from heurfac.model.errors import InputError, warn
from heurfac.problem.generators import FAMILY_NAME, parse_name
from heurfac.problem.pairs import PairAmounts
from heurfac.problem.problem import Problem, earnings_of
from heurfac.study.grid import Run

# Stored journals depend on these orders.
_FINGERPRINTED = (
    *("first_cost", "second_cost", "preferences", "incomes", "margin", "demand", "costs", "weights"),
    *("capacity", "unserved_cost"),
)
_LISTED = ("sites", "status", "max_open", "budget", "best_case_loss")
# These count only where they are set, so that the journals of problems without them still match.
_IF_SET: tuple[str, ...] = (
    "single_source",
    "group",
    "availability",
    "failure_chance",
    "setup_cost",
    "closing_cost",
)
_IF_SET += ("horizon_years", "period", "service_distance", "far_cost", "changes")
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
    extras = {name: getattr(problem, name) for name in _IF_SET}
    if problem.service_distance is not None:
        extras |= {name: getattr(problem, name) for name in ("distances", "site_points", "customer_points")}
    for name, value in extras.items():
        if isinstance(value, np.ndarray) or value:
            digest.update(
                name.encode() + (value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
            )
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

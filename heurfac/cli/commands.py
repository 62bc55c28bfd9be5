"""The commands that solve, sweep, export, compile and write examples."""

import json
import signal
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.api.compiling import STEPS, compile_kernels
from heurfac.api.export import export_milp
from heurfac.api.request import Request, sampled
from heurfac.api.result import Result
from heurfac.api.sweep import run_sweep
from heurfac.api.validation import answers, hold_out
from heurfac.cli import options, reading
from heurfac.cli.messages import search_progress, study_progress
from heurfac.cli.streams import show, tell
from heurfac.genetic.params import DEFAULT_SECONDS
from heurfac.io.examples import write_example
from heurfac.model.errors import warn
from heurfac.problem.problem import Problem
from heurfac.problem.what_if import site_ids
from heurfac.report.files import output
from heurfac.report.files import sweep as sweep_output
from heurfac.runtime.clock import Clock
from heurfac.study.runner import run_study

_COMMON = ("aim", "samples", "seed", "jobs", "bound", "alternatives")
_SEARCH = ("method", "gap", "formulation", "solver", "islands", "scheduler")
_STOP = ("generations", "stagnation", "target", "evaluations")


def solve(arguments: Namespace) -> None:
    criterion, params = options.criterion(arguments), options.params(arguments)
    clock, passed = options.clock(arguments), options.passed(arguments, *_COMMON, *_SEARCH, *_STOP)
    problem = reading.problem(arguments)
    initial = arguments.initial and site_ids(arguments.initial, problem)
    request = Request(criterion=criterion, initial=initial, params=params, progress=search_progress, **passed)
    _answer(arguments, problem, request, clock)


def evaluate(arguments: Namespace) -> None:
    criterion, clock = options.criterion(arguments), options.clock(arguments)
    problem = reading.problem(arguments)
    plan = site_ids(arguments.open, problem)
    request = Request(criterion=criterion, plan=plan, **options.passed(arguments, *_COMMON))
    _answer(arguments, problem, request, clock)


def sweep(arguments: Namespace) -> None:
    clock = options.clock(arguments, DEFAULT_SECONDS)
    problem, passed = reading.problem(arguments), options.passed(arguments, "aim", "samples", "seed", "jobs")
    reading.vet(arguments, problem, None)
    if arguments.out is not None:
        sweep_output.check_folder(arguments.out)
    found = run_sweep(problem, arguments.levels, clock=clock, **passed)
    warn(*found.warnings)
    found = replace(found, warnings=list(arguments.warnings))

    def write() -> Path:
        each = clock.limit / len(found.levels)  # To draw again what the sweep drew.
        sample = sampled(problem, arguments.samples, arguments.seed, arguments.aim, each)
        return sweep_output.write_sweep(found.to_dict(), sample, arguments.out) / "sweep.html"

    _deliver(arguments, str(found), found.to_dict(), write)


def export(arguments: Namespace) -> None:
    criterion, problem = options.criterion(arguments), reading.problem(arguments)
    reading.vet(arguments, problem, criterion)
    passed = options.passed(arguments, "samples", "seed", "unit", "aim")
    export_milp(problem, arguments.file, criterion, formulation=arguments.formulation or "strong", **passed)
    show(f"Wrote {arguments.file}.")


def study(arguments: Namespace) -> None:
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the workers stop too.
    try:
        with study_progress() as progress:
            passed = options.passed(arguments, "methods", "jobs", "scheduler")
            found = run_study(arguments.study, arguments.out, progress=progress, **passed)
        show(found)
    except KeyboardInterrupt:
        raise KeyboardInterrupt("Finished runs are saved, and the same command resumes.") from None
    finally:
        signal.signal(signal.SIGTERM, previous)


def example(arguments: Namespace) -> None:
    written = write_example(arguments.name, Path(arguments.folder))
    show(f"Wrote {', '.join(path.name for path in written)} to {arguments.folder}.")
    show(f"Next: heurfac solve {written[0] if written[0].suffix == '.npz' else arguments.folder}")


def compile(arguments: Namespace) -> None:
    clock, steps = Clock(), compile_kernels(arguments.jobs)
    tell("Compiling the kernels that are not yet in the cache. All of them take a minute or two.")
    for done, name in enumerate(steps, 1):
        tell(f"{done} of {len(STEPS)}, after {clock.seconds:.0f} s: {name}")
    show("Every kernel is compiled.")


def _answer(arguments: Namespace, problem: Problem, request: Request, clock: Clock) -> None:
    problem, fresh = hold_out(problem, arguments.validate, arguments.seed, arguments.blocks)
    reading.vet(arguments, problem, request.criterion)
    if arguments.out is not None:
        output.check_folder(arguments.out, problem)
    results: list[Result] = []
    try:
        results.extend(answers(problem, fresh, request, clock))
    finally:  # A failed or interrupted validation must not cost the user the plan.
        if results:
            _deliver_result(arguments, results[-1])


def _deliver_result(arguments: Namespace, result: Result) -> None:
    warn(*result.warnings)
    result = replace(result, warnings=tuple(arguments.warnings))
    text = "\n".join([str(result), *(_details(result) if arguments.details else ())])
    data = result.to_dict(arguments.details)
    _deliver(arguments, text, data, lambda: output.write(result, arguments.out) / "report.html")


def _details(result: Result) -> list[str]:
    rows = zip(result.scenario_ids, result.losses, result.recourse, strict=True)
    lines = [f"{label}\t{loss:.10g}\t{', '.join(late)}" for label, loss, late in rows]
    if result.assignment is not None:
        served = np.array([*result.sites, "-"])[result.assignment]
        lines = [f"{line}\t{', '.join(sites)}" for line, sites in zip(lines, served, strict=True)]
    return [
        "",
        "scenario\tloss\topened late" + "\teach customer's site" * (result.assignment is not None),
        *lines,
    ]


def _deliver(arguments: Namespace, text: str, data: dict[str, Any], write: Callable[[], Path]) -> None:
    """Neither standard output nor the files fail with the other. The JSON waits for the files' warnings."""
    try:
        try:
            if not arguments.json:
                show(text)
        finally:
            if arguments.out is not None:
                tell(f"Wrote {write()} and its tables.")
    finally:
        if arguments.json:
            show(json.dumps(data | {"warnings": arguments.warnings}, allow_nan=False))

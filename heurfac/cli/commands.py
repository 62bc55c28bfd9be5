"""One function per command."""

import json
import logging
import signal
from argparse import Namespace
from pathlib import Path
from typing import Any

import heurfac
from heurfac.api.request import Request
from heurfac.api.result import Result
from heurfac.api.sweep import run_sweep
from heurfac.api.validation import answers, hold_out
from heurfac.cli import options
from heurfac.cli.progress import search_progress, showing_status, study_progress
from heurfac.genetic.params import DEFAULT_SECONDS
from heurfac.io.check import doubts, facts
from heurfac.io.examples import write_example
from heurfac.io.read import read_with_notes
from heurfac.problem.problem import DEFAULT_SAMPLES, Problem
from heurfac.report.output import check_folder
from heurfac.runtime.clock import Clock

USUAL_LEVEL = 0.8  # About what W and V choose.
_COMMON = ("samples", "seed", "jobs", "bound")
_SEARCH = ("method", "formulation", "generations", "stagnation", "target", "islands", "scheduler")


def solve(arguments: Namespace) -> None:
    criterion, params, clock = options.criterion(arguments), options.params(arguments), _clock(arguments)
    problem, passed = options.problem(arguments), _passed(arguments, *_COMMON, *_SEARCH)
    initial = arguments.initial and options.sites(arguments.initial, problem)
    request = Request(criterion=criterion, initial=initial, params=params, progress=search_progress, **passed)
    _answer(arguments, problem, request, clock)


def evaluate(arguments: Namespace) -> None:
    criterion, clock, problem = options.criterion(arguments), _clock(arguments), options.problem(arguments)
    plan = options.sites(arguments.open, problem)
    _answer(
        arguments, problem, Request(criterion=criterion, plan=plan, **_passed(arguments, *_COMMON)), clock
    )


def check(arguments: Namespace) -> None:
    criterion, reading = options.criterion(arguments), read_with_notes(arguments.problem)
    reading = reading._replace(problem=options.limited(reading.problem, arguments))
    alpha = criterion.alpha if isinstance(criterion, heurfac.FixedLevel) else USUAL_LEVEL
    found = doubts(reading.problem, alpha, arguments.samples or DEFAULT_SAMPLES)
    print(*facts(reading), *(f"Warning: {doubt}" for doubt in found), sep="\n")


def sweep(arguments: Namespace) -> None:
    clock, passed = _clock(arguments, DEFAULT_SECONDS), _passed(arguments, "samples", "seed", "jobs")
    with showing_status():
        found = run_sweep(options.problem(arguments), arguments.levels, clock=clock, **passed)
    print(json.dumps(found.to_dict(), allow_nan=False) if arguments.json else found)


def export(arguments: Namespace) -> None:
    criterion, passed = options.criterion(arguments), _passed(arguments, "samples", "seed", "unit")
    formulation = arguments.formulation or "strong"
    heurfac.export_milp(
        options.problem(arguments), arguments.file, criterion, formulation=formulation, **passed
    )
    print(f"Wrote {arguments.file}.")


def study(arguments: Namespace) -> None:
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the workers stop too.
    try:
        with study_progress() as progress:
            passed = _passed(arguments, "jobs", "scheduler")
            found = heurfac.run_study(arguments.study, arguments.out, progress=progress, **passed)
        print(found)
    except KeyboardInterrupt:
        raise KeyboardInterrupt("Finished runs are saved, and the same command resumes.") from None
    finally:
        signal.signal(signal.SIGTERM, previous)


def example(arguments: Namespace) -> None:
    written = write_example(arguments.name, Path(arguments.folder))
    print(f"Wrote {', '.join(path.name for path in written)} to {arguments.folder}.")
    print(f"Next: heurfac solve {written[0] if written[0].suffix == '.npz' else arguments.folder}")


def _passed(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}


def _clock(arguments: Namespace, default: float | None = None) -> Clock:
    """The process is ours, so its start counts towards the limit, and SIGTERM asks for an answer too."""
    limit = default if arguments.time_limit is None else arguments.time_limit
    return Clock.checked(limit, arguments.began, (signal.SIGINT, signal.SIGTERM))


def _answer(arguments: Namespace, problem: Problem, request: Request, clock: Clock) -> None:
    problem, fresh = hold_out(problem, arguments.validate, arguments.seed)
    if arguments.out is not None:
        check_folder(arguments.out)
    results: list[Result] = []
    try:
        with showing_status():
            results.extend(answers(problem, fresh, request, clock))
    finally:  # A failed or interrupted validation must not cost the user the plan.
        if results:
            _deliver(results[-1], arguments)


def _deliver(result: Result, arguments: Namespace) -> None:
    try:
        _show(result, arguments)
    finally:  # A closed pipe must not cost the files.
        if arguments.out is not None:
            folder = heurfac.write(result, arguments.out)
            logging.getLogger("heurfac").info("Wrote %s and its tables.", folder / "report.html")


def _show(result: Result, arguments: Namespace) -> None:
    if arguments.json:
        print(json.dumps(result.to_dict(arguments.details), allow_nan=False))
        return
    print(result)
    if arguments.details:
        print("\nscenario\tloss\topened late")
        for label, loss, late in zip(result.scenario_ids, result.losses, result.recourse, strict=True):
            print(f"{label}\t{loss:.10g}\t{', '.join(late)}")

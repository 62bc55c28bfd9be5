"""The commands that solve, export and write examples."""

import json
import logging
import signal
from argparse import Namespace
from pathlib import Path

import heurfac
from heurfac.api.request import Request
from heurfac.api.result import Result
from heurfac.api.validation import answers, hold_out
from heurfac.cli import options, reading
from heurfac.cli.progress import search_progress, showing_status, study_progress
from heurfac.io.examples import write_example
from heurfac.problem.problem import Problem
from heurfac.report.files.output import check_folder
from heurfac.runtime.clock import Clock

_COMMON = ("aim", "samples", "seed", "jobs", "bound")
_SEARCH = ("method", "gap", "formulation", "generations", "stagnation", "target", "islands", "scheduler")


def solve(arguments: Namespace) -> None:
    criterion, params, clock = (
        options.criterion(arguments),
        options.params(arguments),
        options.clock(arguments),
    )
    problem, passed = reading.problem(arguments, criterion), options.passed(arguments, *_COMMON, *_SEARCH)
    initial = arguments.initial and options.sites(arguments.initial, problem)
    request = Request(criterion=criterion, initial=initial, params=params, progress=search_progress, **passed)
    _answer(arguments, problem, request, clock)


def evaluate(arguments: Namespace) -> None:
    criterion, clock = options.criterion(arguments), options.clock(arguments)
    problem = reading.problem(arguments, criterion)
    plan = options.sites(arguments.open, problem)
    request = Request(criterion=criterion, plan=plan, **options.passed(arguments, *_COMMON))
    _answer(arguments, problem, request, clock)


def export(arguments: Namespace) -> None:
    criterion, passed = (
        options.criterion(arguments),
        options.passed(arguments, "samples", "seed", "unit", "aim"),
    )
    formulation = arguments.formulation or "strong"
    heurfac.export_milp(
        reading.problem(arguments, criterion), arguments.file, criterion, formulation=formulation, **passed
    )
    print(f"Wrote {arguments.file}.")


def study(arguments: Namespace) -> None:
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the workers stop too.
    try:
        with study_progress() as progress:
            passed = options.passed(arguments, "jobs", "scheduler")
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


def _answer(arguments: Namespace, problem: Problem, request: Request, clock: Clock) -> None:
    problem, fresh = hold_out(problem, arguments.validate, arguments.seed, arguments.blocks)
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

"""One function per command."""

import json
import logging
import signal
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import heurfac
from heurfac.analysis.validation import check_fresh
from heurfac.cli import options
from heurfac.cli.progress import search_progress, study_progress
from heurfac.io.check import doubts, facts
from heurfac.io.examples import write_example
from heurfac.io.files import writable_folder
from heurfac.io.read import read_with_notes
from heurfac.model.problem import DEFAULT_SAMPLES, Problem
from heurfac.model.result import Result

USUAL_LEVEL = 0.8  # About what W and V choose.
_COMMON = ("samples", "seed", "time_limit", "jobs")


def solve(arguments: Namespace) -> None:
    criterion, params = options.criterion(arguments), options.params(arguments)
    passed = _passed(
        arguments, *_COMMON, "bound", "method", "formulation", "generations", "stagnation", "target"
    )
    passed |= _passed(arguments, "islands", "scheduler")

    def run(problem: Problem) -> Result:
        initial = arguments.initial and options.sites(arguments.initial, problem)
        with search_progress() as progress:
            return heurfac.solve(
                problem, criterion, initial=initial, params=params, progress=progress, **passed
            )

    _answer(arguments, run)


def evaluate(arguments: Namespace) -> None:
    criterion, passed = options.criterion(arguments), _passed(arguments, *_COMMON, "bound")
    _answer(
        arguments,
        lambda problem: heurfac.evaluate(
            problem, options.sites(arguments.open, problem), criterion, **passed
        ),
    )


def check(arguments: Namespace) -> None:
    criterion, reading = options.criterion(arguments), read_with_notes(arguments.problem)
    reading = reading._replace(problem=options.limited(reading.problem, arguments))
    alpha = criterion.alpha if isinstance(criterion, heurfac.FixedLevel) else USUAL_LEVEL
    found = doubts(reading.problem, alpha, arguments.samples or DEFAULT_SAMPLES)
    print(*facts(reading), *(f"Warning: {doubt}" for doubt in found), sep="\n")


def sweep(arguments: Namespace) -> None:
    found = heurfac.sweep(options.problem(arguments), arguments.levels, **_passed(arguments, *_COMMON))
    print(json.dumps(found.to_dict(), allow_nan=False) if arguments.json else found)


def export(arguments: Namespace) -> None:
    criterion, passed = options.criterion(arguments), _passed(arguments, "samples", "seed")
    formulation = arguments.formulation or "strong"
    heurfac.export_milp(
        options.problem(arguments), arguments.file, criterion, formulation=formulation, **passed
    )
    print(f"Wrote {arguments.file}.")


def study(arguments: Namespace) -> None:
    previous = signal.signal(
        signal.SIGTERM, signal.default_int_handler
    )  # So that the workers are stopped too.
    try:
        with study_progress() as progress:
            passed = _passed(arguments, "jobs", "scheduler")
            print(heurfac.run_study(arguments.study, arguments.out, progress=progress, **passed))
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


def _answer(arguments: Namespace, run: Callable[[Problem], Result]) -> None:
    problem, fresh = options.problem(arguments), arguments.validate
    if fresh is not None:
        problem, fresh = problem.split(fresh, arguments.seed) if problem.scenarios else (problem, fresh)
        check_fresh(problem, fresh)
    if arguments.out is not None:
        writable_folder(arguments.out)
    result = run(problem)
    try:
        if fresh is not None and result.stopped_by != "interrupt":
            result = heurfac.validate(result, fresh, jobs=arguments.jobs)
    finally:  # A failed or interrupted validation must not cost the user the plan.
        try:
            _show(result, arguments)
        finally:  # Nor a closed pipe the files.
            if arguments.out is not None:
                heurfac.write(result, arguments.out)
                logging.getLogger("heurfac").info(
                    "Wrote %s and its tables.", Path(arguments.out, "report.html")
                )


def _show(result: Result, arguments: Namespace) -> None:
    if arguments.json:
        print(json.dumps(result.to_dict(arguments.details), allow_nan=False))
        return
    print(result)
    if arguments.details:
        print("\nscenario\tloss\topened late")
        for label, loss, late in zip(result.scenario_ids, result.losses, result.recourse, strict=True):
            print(f"{label}\t{loss:.10g}\t{', '.join(late)}")

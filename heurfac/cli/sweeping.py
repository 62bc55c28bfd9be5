"""The command `sweep`."""

import json
import logging
from argparse import Namespace

from heurfac.api.request import sampled
from heurfac.api.sweep import Sweep, run_sweep
from heurfac.cli import options, reading
from heurfac.cli.progress import showing_status
from heurfac.genetic.params import DEFAULT_SECONDS
from heurfac.io.check import input_warnings
from heurfac.problem.problem import Problem
from heurfac.report.files.sweep import check_folder, write_sweep


def sweep(arguments: Namespace) -> None:
    clock = options.clock(arguments, DEFAULT_SECONDS)
    problem, passed = reading.problem(arguments), options.passed(arguments, "aim", "samples", "seed", "jobs")
    if arguments.out is not None:
        check_folder(arguments.out)
    with showing_status():
        found = run_sweep(problem, arguments.levels, clock=clock, **passed)
    try:
        print(json.dumps(found.to_dict(), allow_nan=False) if arguments.json else found)
    finally:  # A closed pipe must not cost the files.
        if arguments.out is not None:
            _write(found, problem, arguments, clock.limit)


def _write(found: Sweep, problem: Problem, arguments: Namespace, seconds: float) -> None:
    if problem.scenarios is None:  # Draw again what the sweep drew.
        each = seconds / len(found.levels)
        problem = sampled(problem, arguments.samples, arguments.seed, arguments.aim, each)
    folder = write_sweep(found.to_dict(), problem, input_warnings(problem, None), arguments.out)
    logging.getLogger("heurfac").info("Wrote %s and its table.", folder / "sweep.html")

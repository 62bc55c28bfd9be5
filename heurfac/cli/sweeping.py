"""The command `sweep`."""

import json
from argparse import Namespace

from heurfac.api.sweep import run_sweep
from heurfac.cli import options, reading
from heurfac.cli.progress import showing_status
from heurfac.genetic.params import DEFAULT_SECONDS


def sweep(arguments: Namespace) -> None:
    clock = options.clock(arguments, DEFAULT_SECONDS)
    problem, passed = reading.problem(arguments), options.passed(arguments, "samples", "seed", "jobs")
    with showing_status():
        found = run_sweep(problem, arguments.levels, clock=clock, **passed)
    print(json.dumps(found.to_dict(), allow_nan=False) if arguments.json else found)

"""One function per command."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

import heurfac
from heurfac.cli import options
from heurfac.cli.progress import search_progress
from heurfac.model.result import Result


def solve(arguments: Namespace) -> None:
    criterion, params = options.criterion(arguments), options.params(arguments)
    problem = options.problem(arguments)
    with search_progress() as progress:
        result = heurfac.solve(
            problem,
            criterion,
            initial=arguments.initial and options.sites(arguments.initial, problem),
            params=params,
            progress=progress,
            **_passed(arguments, *_COMMON, "method", "generations", "stagnation", "target"),
        )
    _show(result, arguments)


def evaluate(arguments: Namespace) -> None:
    criterion, problem = options.criterion(arguments), options.problem(arguments)
    plan = options.sites(arguments.open, problem)
    _show(heurfac.evaluate(problem, plan, criterion, **_passed(arguments, *_COMMON)), arguments)


def example(arguments: Namespace) -> None:
    from heurfac.io.examples import write_example

    written = write_example(arguments.name, Path(arguments.folder))
    print(f"Wrote {', '.join(path.name for path in written)} to {arguments.folder}.")
    print(f"Next: heurfac solve {written[0] if written[0].suffix == '.npz' else arguments.folder}")


_COMMON = ("samples", "seed", "time_limit", "jobs")


def _passed(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}


def _show(result: Result, arguments: Namespace) -> None:
    if arguments.json:
        print(json.dumps(result.to_dict(arguments.details), allow_nan=False))
        return
    print(result)
    if arguments.details:
        print("\nscenario\tloss\topened late")
        for number, (loss, late) in enumerate(zip(result.losses, result.recourse, strict=True), 1):
            print(f"{number}\t{loss:.10g}\t{', '.join(late)}")

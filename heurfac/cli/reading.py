"""Reading a command's problem, and the commands that only read."""

from argparse import Namespace

from heurfac.cli import options
from heurfac.io.check import facts, input_warnings
from heurfac.io.read import read, read_with_notes
from heurfac.model.criteria import Criterion
from heurfac.problem.problem import Problem


def problem(arguments: Namespace, criterion: Criterion | None = None) -> Problem:
    return options.limited(read(arguments.problem), arguments)


def check(arguments: Namespace) -> None:
    criterion, reading = options.criterion(arguments), read_with_notes(arguments.problem)
    reading = reading._replace(problem=options.limited(reading.problem, arguments))
    found = input_warnings(reading.problem, criterion, arguments.samples)
    print(*facts(reading), *(f"Warning: {doubt}" for doubt in found), sep="\n")

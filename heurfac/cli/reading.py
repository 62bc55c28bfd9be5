"""Reading a command's problem, and the commands that only read."""

import sys
from argparse import Namespace
from pathlib import Path

from heurfac.api.request import ignored_samples, sampled
from heurfac.cli import options
from heurfac.cli.progress import showing_status
from heurfac.io.check import doubts, facts
from heurfac.io.drafting.draft import write_draft
from heurfac.io.feasible import may_strand, refuse_impossible
from heurfac.io.read import read_quietly
from heurfac.model.criteria import Criterion, V, W
from heurfac.model.errors import InputError, warn
from heurfac.model.phrases import counted
from heurfac.problem.problem import Problem, origin_of, trend
from heurfac.runtime.clock import Clock

CHECK_SECONDS = 20.0  # For proving that the limits allow no plan.
SOLVE_SECONDS = 3.0  # The same before a search, which would find it out too.
CRITERION_SECONDS = 0.1  # W and V look for a best case, which a check does not need.
LIMIT_SHARE = 0.2  # Of a time limit, at most.


def problem(arguments: Namespace, criterion: Criterion | None = None) -> Problem:
    limit = getattr(arguments, "time_limit", None)
    found = _read(arguments, min(SOLVE_SECONDS, LIMIT_SHARE * limit) if limit else SOLVE_SECONDS)
    _warn(arguments, [*origin_of(found).warnings, *doubts(found, criterion, arguments.samples)])
    if arguments.strict:  # Otherwise the solve itself gives these.
        _warn(arguments, _unheeded(found, arguments))
    return found


def check(arguments: Namespace) -> None:
    criterion = options.criterion(arguments)
    found = _read(arguments, CHECK_SECONDS)
    _prepare(sampled(found, None if found.scenarios else arguments.samples, arguments.seed), criterion)
    ours = [*doubts(found, criterion, arguments.samples), *_unheeded(found, arguments)]
    print(
        *facts(found), *(f"Warning: {doubt}" for doubt in ours if not arguments.strict), sep="\n", flush=True
    )
    _warn(arguments, [*origin_of(found).warnings, *(ours if arguments.strict else [])])


def init(arguments: Namespace) -> None:
    with showing_status():
        path, to_do = write_draft(Path(arguments.folder))
    print(f"Wrote {path}.")
    if to_do:
        print("Only you can supply these, which are marked TODO there:", *to_do, sep="\n  ")
    print(f"{'Then' if to_do else 'Next'}: heurfac check {arguments.folder}")


def _read(arguments: Namespace, seconds: float) -> Problem:
    with showing_status():
        reading = read_quietly(arguments.problem)
        found = options.limited(reading.problem, arguments)
        refuse_impossible(found, seconds)
    if reading.files:
        print(origin_of(found).summary, file=sys.stderr)
    return found


def _prepare(sample: Problem, criterion: Criterion | None) -> None:
    """Take the steps before a search that can refuse. Only W and V need the kernels for that."""
    if isinstance(criterion, W | V):
        from heurfac.api.question import Question, make_evaluator

        Question(sample, criterion, make_evaluator(sample, 1, Clock.checked(CRITERION_SECONDS)))
    elif may_strand(sample):
        from heurfac.problem.convert import to_sample

        to_sample(sample)


def _unheeded(problem: Problem, arguments: Namespace) -> list[str]:
    """The warnings that depend on the flags."""
    looks_ahead = arguments.aim == "future" or getattr(arguments, "blocks", False)
    return [*ignored_samples(problem, arguments.samples), *(trend(problem) if looks_ahead else ())]


def _warn(arguments: Namespace, warnings: list[str]) -> None:
    if warnings and arguments.strict:
        lines = [f"--strict refuses this input, which has {counted(len(warnings), 'warning')}:", *warnings]
        raise InputError("\n  ".join(lines))
    warn(*warnings)

"""Reading a command's problem, and the commands that only read."""

from argparse import Namespace
from pathlib import Path

from heurfac.api.request import ignored_samples, sampled
from heurfac.cli import options
from heurfac.cli.messages import enforce_strict
from heurfac.cli.streams import show, tell
from heurfac.io.check import doubts, facts, totals
from heurfac.io.drafting.draft import write_draft
from heurfac.io.feasible import may_be_short, refuse_impossible
from heurfac.io.read import read_quietly
from heurfac.model.criteria import Criterion, V, W
from heurfac.model.errors import InputError, warn
from heurfac.problem.problem import Problem, origin_of, trend
from heurfac.runtime.clock import Clock

CHECK_SECONDS = 20.0  # For proving that the limits allow no plan.
SOLVE_SECONDS = 3.0  # The same before a search, which would find it out too.
CRITERION_SECONDS = 0.1  # W and V look for a best case, which a check does not need.
LIMIT_SHARE = 0.2  # Of a time limit, at most.


def problem(arguments: Namespace) -> Problem:
    limit = getattr(arguments, "time_limit", None)
    return _read(arguments, min(SOLVE_SECONDS, LIMIT_SHARE * limit) if limit else SOLVE_SECONDS)


def vet(arguments: Namespace, found: Problem, criterion: Criterion | None) -> None:
    """Give the warnings that are known before the work, so that --strict can spare it."""
    warn(*_doubts(arguments, found, criterion))
    enforce_strict(arguments, "refuses this input")


def check(arguments: Namespace) -> None:
    criterion = options.criterion(arguments)
    found = _read(arguments, CHECK_SECONDS)
    _prepare(sampled(found, None if found.scenarios else arguments.samples, arguments.seed), criterion)
    show(*facts(found))
    if arguments.strict:
        vet(arguments, found, criterion)
    for doubt in _doubts(arguments, found, criterion):
        show(f"Warning: {doubt}")


def init(arguments: Namespace) -> None:
    path, to_do = write_draft(Path(arguments.folder))
    show(f"Wrote {path}.")
    if to_do:
        show("Only you can supply these, which are marked TODO there:", *(f"  {one}" for one in to_do))
    try:
        found = read_quietly(path.parent).problem
    except InputError as error:
        show(f"Still needed: {error}")
    else:
        show(_what_was_read(found), *(f"Warning: {one}" for one in origin_of(found).warnings))
    show(f"{'Then' if to_do else 'Next'}: heurfac check {arguments.folder}")


def _read(arguments: Namespace, seconds: float) -> Problem:
    changes = options.changes(arguments)
    # The reader must know of overflow, which decides whether the capacities count.
    reading = read_quietly(arguments.problem, changes.get("overflow", arguments.overflow))
    found = reading.problem.what_if(**changes) if changes else reading.problem
    refuse_impossible(found, seconds)
    if reading.files:
        tell(_what_was_read(found))
    warn(*origin_of(found).warnings)
    return found


def _what_was_read(found: Problem) -> str:
    return f"{origin_of(found).summary} {totals(found)}"


def _prepare(sample: Problem, criterion: Criterion | None) -> None:
    """Take the steps before a search that can refuse. Most problems have none."""
    if isinstance(criterion, W | V) or may_be_short(sample):
        from heurfac.api.question import Question, make_evaluator

        Question(sample, criterion, make_evaluator(sample, 1, Clock.checked(CRITERION_SECONDS)))


def _doubts(arguments: Namespace, found: Problem, criterion: Criterion | None) -> list[str]:
    return [
        *doubts(found, criterion, arguments.samples),
        *ignored_samples(found, arguments.samples),
        *(trend(found) if arguments.aim == "future" else ()),
    ]

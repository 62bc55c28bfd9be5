"""From parsed flags to the library's arguments."""

import json
import signal
from argparse import Namespace
from contextlib import suppress
from typing import Any

from heurfac.genetic.params import GeneticParams, named_params
from heurfac.model.checks import one_of
from heurfac.model.criteria import Criterion, named_criterion
from heurfac.model.errors import InputError
from heurfac.problem.problem import OVERRIDES
from heurfac.problem.what_if import CHANGES, SITE_LISTS, checked_changes
from heurfac.runtime.clock import Clock


def criterion(arguments: Namespace) -> Criterion | None:
    return named_criterion(arguments.criterion, arguments.alpha)


def passed(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}


def clock(arguments: Namespace, default: float | None = None) -> Clock:
    """The process is ours, so its start counts towards the limit, and SIGTERM asks for an answer too."""
    limit = default if arguments.time_limit is None else arguments.time_limit
    return Clock.checked(limit, arguments.began, (signal.SIGINT, signal.SIGTERM))


def changes(arguments: Namespace) -> dict[str, Any]:
    """Those of --set, and those that have a flag of their own."""
    flags = {name: getattr(arguments, name) for name in (*OVERRIDES, "unserved_cost", "single_source")}
    given = {name: value for name, value in flags.items() if value is not None}
    for assignment in arguments.set:
        name, _, text = (part.strip() for part in assignment.partition("="))
        name = one_of("change", name.replace("-", "_"), CHANGES)
        if not text:
            raise InputError(f"--set takes KEY=VALUE, such as demand_factor=1.2, not {assignment!r}.")
        if name in SITE_LISTS:
            given[name] = [*given.get(name, ()), text]
        elif name in given or (name == "overflow" and arguments.overflow):
            raise InputError(f"{name} is given twice. Keep one.")
        else:
            given[name] = _value(text)
    return checked_changes(given)


def _value(text: str) -> Any:
    for kind in int, float:
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def params(arguments: Namespace) -> GeneticParams | None:
    changes = {}
    for assignment in arguments.param:
        name, _, value = assignment.partition("=")
        try:
            changes[name.replace("-", "_")] = json.loads(value.lower())
        except ValueError:
            raise InputError(
                f"--param takes NAME=VALUE, with a number, true or false, not {assignment!r}."
            ) from None
    return named_params(arguments.preset or "default", changes) if arguments.preset or changes else None

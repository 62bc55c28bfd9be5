"""From parsed flags to the library's arguments."""

import json
import re
import signal
from argparse import Namespace
from typing import Any

from heurfac.genetic.params import GeneticParams, named_params
from heurfac.model.criteria import Criterion, named_criterion
from heurfac.model.errors import InputError
from heurfac.problem.problem import OVERRIDES, Problem
from heurfac.runtime.clock import Clock


def criterion(arguments: Namespace) -> Criterion | None:
    return named_criterion(arguments.criterion, arguments.alpha)


def passed(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}


def clock(arguments: Namespace, default: float | None = None) -> Clock:
    """The process is ours, so its start counts towards the limit, and SIGTERM asks for an answer too."""
    limit = default if arguments.time_limit is None else arguments.time_limit
    return Clock.checked(limit, arguments.began, (signal.SIGINT, signal.SIGTERM))


def limited(problem: Problem, arguments: Namespace) -> Problem:
    given = {name: getattr(arguments, name) for name in (*OVERRIDES, "unserved_cost")}
    changes = {name: value for name, value in given.items() if value is not None}
    return problem.replace(**changes) if changes else problem


def sites(words: list[str], problem: Problem) -> list[str]:
    """A word is one id if the problem has it, even with a comma in it; otherwise it is a list of ids."""
    parts = [
        [word] if word in problem.sites else re.split(";" if ";" in word else ",", word) for word in words
    ]
    return [
        site if site in problem.sites else site.strip() for part in parts for site in part if site.strip()
    ]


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

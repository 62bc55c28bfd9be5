"""From parsed flags to the library's arguments."""

import json
import re
from argparse import Namespace

from heurfac.genetic.params import GeneticParams, named_params
from heurfac.io.read import read
from heurfac.model.criteria import Criterion, FixedLevel, V, W
from heurfac.model.errors import InputError
from heurfac.problem.problem import OVERRIDES, Problem


def criterion(arguments: Namespace) -> Criterion:
    if arguments.alpha is not None:
        return FixedLevel(arguments.alpha)
    return V() if arguments.criterion == "V" else W()


def problem(arguments: Namespace) -> Problem:
    return limited(read(arguments.problem), arguments)


def limited(problem: Problem, arguments: Namespace) -> Problem:
    given = {name: getattr(arguments, name) for name in OVERRIDES}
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

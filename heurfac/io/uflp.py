"""Uncapacitated problems in the OR-Library and UflLib text formats. Both are streams of tokens."""

import re
from itertools import islice
from pathlib import Path

import numpy as np

from heurfac.io.file_types import AS_PROBLEM, refuse_unless_text
from heurfac.io.packed import read_bytes
from heurfac.io.text import decoded
from heurfac.model.checks import Array, fits_in_memory
from heurfac.model.errors import InputError
from heurfac.problem.problem import Problem

NOT_ONE = (
    "This is not an OR-Library or UflLib file, whose first line has the numbers of sites and customers. "
    + AS_PROBLEM
)


def read_uflp(path: Path) -> Problem:
    data = read_bytes(path)
    refuse_unless_text(data, AS_PROBLEM)
    fits_in_memory("Reading it", 22 * len(data), "Use an .npz.")
    text = decoded(data, path)
    simple = re.match(r"\s*FILE:.*", text)
    if simple:
        text = "\n" * simple[0].count("\n") + text[simple.end() :]
    tokens = text.split()
    if len(tokens) < 2 or not all(re.fullmatch("0*[1-9][0-9]{0,8}", token) for token in tokens[:2]):
        raise InputError(NOT_ONE)
    sites, customers = map(int, tokens[:2])
    needed = 3 + sites * (customers + 2) if simple else 2 + 2 * sites + customers * (sites + 1)
    if len(tokens) != needed:
        if not simple and len(text.lstrip().partition("\n")[0].split()) != 2:
            raise InputError(NOT_ONE)
        cause = "It is truncated, or its" if len(tokens) < needed else "Its"
        raise InputError(
            f"In an OR-Library or UflLib file, {sites:,} sites and {customers:,} customers take {needed:,} "
            f"numbers, but this has {len(tokens):,}. {cause} first line is wrong, or it is no such file. "
            + AS_PROBLEM
        )
    if simple:
        rows = _numbers(tokens, text)[3:].reshape(sites, -1)
        _check_numbering(rows[:, 0])
        return Problem(first_cost=rows[:, 1], costs=rows[:, 2:])
    tokens[2 : 2 + 2 * sites : 2] = ["0"] * sites  # Capacities are ignored, and may be a word.
    numbers = _numbers(tokens, text)
    costs = numbers[2 + 2 * sites :].reshape(customers, -1)[:, 1:].T  # They already include the demand.
    return Problem(first_cost=numbers[3 : 2 + 2 * sites : 2], costs=costs)


def _numbers(tokens: list[str], text: str) -> Array:
    try:
        numbers = np.array(tokens, float)
        if np.isfinite(numbers).all():
            return numbers
    except ValueError:
        pass
    bad = next(k for k, token in enumerate(tokens) if not _is_number(token))
    line = text.count("\n", 0, next(islice(re.finditer(r"\S+", text), bad, None)).start()) + 1
    raise InputError(f"Line {line} has {tokens[bad]!r}. Replace it with a number, such as 1234.5.")


def _is_number(token: str) -> bool:
    try:
        return bool(np.isfinite(float(token)))
    except ValueError:
        return False


def _check_numbering(numbers: Array) -> None:
    wrong = np.flatnonzero(numbers != numbers[0] + np.arange(len(numbers)))
    if len(wrong):
        raise InputError(
            f"Row {wrong[0] + 1} of the sites is numbered {numbers[wrong[0]]:g}. "
            "List the sites in order, each with its number, its fixed cost and a cost per customer."
        )

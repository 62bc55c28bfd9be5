"""Uncapacitated problems in the OR-Library and UflLib text formats. Both are streams of tokens."""

import re
from itertools import islice
from pathlib import Path

import numpy as np

from heurfac.io.text import read_text
from heurfac.model.checks import Array
from heurfac.model.errors import InputError
from heurfac.problem.problem import Problem


def read_uflp(path: Path) -> Problem:
    text = read_text(path)
    simple = re.match(r"\s*FILE:.*", text)
    if simple:
        text = "\n" * simple[0].count("\n") + text[simple.end() :]
    tokens = text.split()
    if len(tokens) < 2 or not all(re.fullmatch("0*[1-9][0-9]{0,8}", token) for token in tokens[:2]):
        raise InputError(
            "This is not an OR-Library or UflLib file, which starts with the numbers of sites and customers. "
            "A problem can also be an .npz, a folder of tables, a workbook or a .toml file."
        )
    sites, customers = map(int, tokens[:2])
    needed = 3 + sites * (customers + 2) if simple else 2 + 2 * sites + customers * (sites + 1)
    if len(tokens) != needed:
        cause = "It is truncated, or its" if len(tokens) < needed else "Its"
        raise InputError(
            f"{sites:,} sites and {customers:,} customers take {needed:,} numbers, but the file has "
            f"{len(tokens):,}. {cause} first line is wrong."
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

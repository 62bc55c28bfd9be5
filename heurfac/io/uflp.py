"""Problems in the OR-Library and UflLib text formats. Both are streams of tokens."""

import re
from itertools import islice
from pathlib import Path

import numpy as np

from heurfac.io.file_types import AS_PROBLEM, refuse_unless_text
from heurfac.io.packed import read_bytes
from heurfac.io.text import decoded
from heurfac.model.checks import Array, fits_in_memory
from heurfac.model.errors import InputError, warn
from heurfac.model.phrases import counted
from heurfac.problem.problem import Problem
from heurfac.problem.service import BOTH_OVERFLOWS

NOT_ONE = (
    "This is not an OR-Library or UflLib file, whose first line has the numbers of sites and customers. "
    + AS_PROBLEM
)


def read_uflp(path: Path, overflow: str | None = None) -> Problem:
    """Capacities and demands count only with `overflow`."""
    data = read_bytes(path)
    refuse_unless_text(data, AS_PROBLEM)
    fits_in_memory("Reading it", 22 * len(data), "Use an .npz.")
    text = decoded(data, path)
    if "#" in text:
        text = re.sub("#.*", "", text)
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
        if overflow == "lost":
            raise InputError("A UflLib file has no capacities, so nothing can be lost. Leave overflow out.")
        rows = _numbers(tokens, text)[3:].reshape(sites, -1)
        _check_numbering(rows[:, 0])
        return Problem(first_cost=rows[:, 1], costs=rows[:, 2:])
    places = slice(2, 2 + 2 * sites, 2)
    word = next((token for token in tokens[places] if not _is_number(token)), None)
    if word and overflow:
        raise InputError(
            f"A site has the word {word!r} in place of its capacity, and overflow needs the capacities. "
            "Replace each such word with a number."
        )
    tokens[places] = [token if _is_number(token) else "0" for token in tokens[places]]
    numbers = _numbers(tokens, text)
    capacity, first_cost = numbers[2 : 2 + 2 * sites].reshape(sites, 2).T
    rows = numbers[2 + 2 * sites :].reshape(customers, -1)
    demand, costs = rows[:, 0], rows[:, 1:].T  # A cost is that of the customer's whole demand.
    if overflow:
        unit_costs = _per_unit(costs, demand)
        return Problem(
            first_cost=first_cost, costs=unit_costs, demand=demand[None], capacity=capacity, overflow=overflow
        )
    if capacity.any() and capacity.min() < demand.sum():  # Uncapacitated files have 0, or room for all.
        warn(
            "The file has capacities, which are not used. To use them, pass --overflow rerouted or "
            f"--overflow lost; in Python, give read the setting overflow. {BOTH_OVERFLOWS}"
        )
    return Problem(first_cost=first_cost, costs=costs)


def _per_unit(costs: Array, demand: Array) -> Array:
    if idle := int(((demand == 0) & costs.any(axis=0)).sum()):
        warn(
            f"Without demand there is nothing to deliver, so the costs of {counted(idle, 'customer')} are 0."
        )
    return np.divide(costs, demand, out=np.zeros(costs.shape), where=demand != 0)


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

"""Capacities, who decides where demand goes, and what demand costs that goes unserved."""

from typing import Any

import numpy as np

from heurfac.model.checks import Array, frozen, numbers, one_of, shaped
from heurfac.model.errors import InputError
from heurfac.problem.earnings import Earnings

OVERFLOWS = ("lost", "rerouted")
BOTH_OVERFLOWS = (
    'With overflow = "rerouted" you decide who is served from where, and a full site\'s demand moves on. '
    'With "lost" customers go to their favourite open site, and what it cannot take is not served.'
)


def checked_overflow(given: Any, earnings: Earnings) -> str | None:
    if given is not None and one_of("overflow", given, OVERFLOWS) == "rerouted":
        _needs_units("Rerouting", earnings)
    return None if given is None else str(given)


def checked_capacity(given: Any, earnings: Earnings) -> Array | None:
    if given is None:
        return None
    _needs_units("capacity", earnings)
    if isinstance(given, list | tuple):
        given = [np.inf if amount is None else amount for amount in given]
    return shaped("capacity", numbers("capacity", given, infinite=True), sites=earnings.sites)


def checked_unserved_cost(given: Any, earnings: Earnings) -> Array | None:
    if given is None:
        return None
    _needs_units("unserved_cost", earnings)
    cost, customers = numbers("unserved_cost", given, infinite=True), earnings.rankings.customers
    if cost.size == 1:
        return frozen(np.full(customers, cost.item()))
    return shaped("unserved_cost", cost, customers=customers)


def _needs_units(name: str, earnings: Earnings) -> None:
    if earnings.form == "incomes":
        raise InputError(
            f"{name} counts units of demand, which incomes lack. Give margin with demand instead."
        )

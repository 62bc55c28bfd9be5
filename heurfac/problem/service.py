"""Capacities, who decides where demand goes, and what demand costs that goes unserved."""

from typing import Any

import numpy as np

from heurfac.model.checks import Array, frozen, numbers, one_of, real, shaped
from heurfac.model.errors import InputError
from heurfac.problem.earnings import Earnings

OVERFLOWS = ("lost", "rerouted")
BOTH_OVERFLOWS = (
    'With overflow = "rerouted" you decide who is served from where, and a full site\'s demand moves on. '
    'With "lost" customers go to their favourite open site, and what it cannot take is not served.'
)
_ONLY_REROUTED = {
    "single_source": "One site for each customer (single_source)",
    "group": "A site in several sizes (the column size, or group)",
    "availability": "An outage (the table outages, or availability)",
    "failure_chance": "A site that can fail (failure_chance)",
}


def checked_overflow(given: Any, earnings: Earnings) -> str | None:
    if given is not None and one_of("overflow", given, OVERFLOWS) == "rerouted":
        need_units("Rerouting", earnings)
    return None if given is None else str(given)


def check_rerouted(overflow: str | None, **given: Any) -> None:
    """Refuse what only makes sense where the firm decides who is served from where."""
    for name, value in given.items():
        if value is not None and value is not False and overflow != "rerouted":
            raise InputError(
                f'{_ONLY_REROUTED[name]} needs overflow = "rerouted", in which you decide who is served from '
                "where. Without it, each customer goes to their favourite open site."
            )


def checked_single_source(given: Any) -> bool:
    if not isinstance(given, bool | np.bool_):
        raise InputError(f"single_source must be true or false, not {given!r}.")
    return bool(given)


def checked_capacity(given: Any, earnings: Earnings) -> Array | None:
    if given is None:
        return None
    need_units("capacity", earnings)
    if isinstance(given, list | tuple):
        given = [np.inf if amount is None else amount for amount in given]
    return shaped("capacity", numbers("capacity", given, infinite=True), sites=earnings.sites)


def checked_unserved_cost(given: Any, earnings: Earnings) -> Array | None:
    if given is None:
        return None
    need_units("unserved_cost", earnings)
    cost, customers = numbers("unserved_cost", given, infinite=True), earnings.rankings.customers
    if cost.size == 1:
        return frozen(np.full(customers, cost.item()))
    return shaped("unserved_cost", cost, customers=customers)


def checked_service(distance: Any, far_cost: Any, earnings: Earnings) -> dict[str, Any]:
    far_cost = 0.0 if far_cost is None else real("far_cost", far_cost, 0)
    if far_cost and distance is None:
        raise InputError("far_cost is for each unit served from beyond service_distance. Set that too.")
    if far_cost:
        need_units("far_cost", earnings)
    distance = None if distance is None else real("service_distance", distance, 0)
    return {"service_distance": distance, "far_cost": far_cost}


def need_units(name: str, earnings: Earnings) -> None:
    if earnings.form == "incomes":
        raise InputError(
            f"{name} counts units of demand, which incomes lack. Give margin with demand instead."
        )

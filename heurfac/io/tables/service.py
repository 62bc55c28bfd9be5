"""The sites' capacities, and what unserved demand costs."""

from typing import Any

import numpy as np

from heurfac.io.tables.table import Table
from heurfac.model.errors import InputError


def service_fields(settings: dict[str, Any], sites: Table | None, customers: Table | None) -> dict[str, Any]:
    """The Problem's arguments, for those of the two that the input has."""
    fields = {"capacity": _capacity(settings, sites), "unserved_cost": _unserved_cost(settings, customers)}
    return {name: value for name, value in fields.items() if value is not None}


def _capacity(settings: dict[str, Any], sites: Table | None) -> Any:
    """People expect overflow to be rerouted, so a capacity counts only once they say that it is lost."""
    if "overflow" not in settings:
        if isinstance(settings["sites"].get("capacity"), int | float):
            raise InputError('A capacity needs the setting overflow = "lost": a full site turns demand away.')
        return None
    if sites is None:
        raise InputError("overflow needs a sites table, with the column capacity.")
    return np.nan_to_num(sites.numbers("capacity", blank=True, infinite=True), nan=np.inf, posinf=np.inf)


def _unserved_cost(settings: dict[str, Any], customers: Table | None) -> Any:
    """A customer's own cost goes before the setting, which fills its blanks."""
    for_all = settings.get("unserved_cost")
    if customers is None or not customers.has_numbers("unserved_cost"):
        return for_all
    costs = customers.numbers("unserved_cost", blank=for_all is not None, infinite=True)
    if for_all is not None and not np.isnan(costs).any():
        customers.warn(f"Each customer has an unserved_cost here, so the setting of {for_all:g} is not used.")
    return np.where(np.isnan(costs), for_all or 0.0, costs)

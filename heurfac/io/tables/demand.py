"""The demand: a history of scenarios, or a distribution around each customer's usual demand."""

from typing import Any

import numpy as np

from heurfac.io.tables.labels import Known
from heurfac.io.tables.names import plain, tiers
from heurfac.io.tables.sources import Sources
from heurfac.io.tables.table import Table
from heurfac.io.tables.wide import Wide
from heurfac.model.checks import Array, fits_in_memory, real
from heurfac.model.errors import InputError, naming, some
from heurfac.problem.distributions import Bootstrap, Distribution, RegionalShocks, Scattered, Uniform

CHANCES = ("probability", "weight")


def demand_fields(sources: Sources, customers: Known, customer_table: Table | None) -> dict[str, Any]:
    """The Problem's arguments that describe demand. There are none if the tables give none."""
    kind = sources.settings["demand"].get("distribution")
    if kind not in (None, "bootstrap"):
        if customer_table is None:
            raise InputError(
                f"{sources.origin}: a {kind} distribution needs a customers table with a demand column."
            )
        return {"demand": _distribution(sources, customer_table)}
    table = sources.table("demand")
    if table is None and kind:
        raise InputError(f"{sources.origin}: a bootstrap needs a demand table. {sources.missing('demand')}")
    if table is None:
        given = customer_table is not None and customer_table.has("demand")
        return {"demand": customer_table.numbers("demand")[None]} if customer_table and given else {}
    long = (
        table.has("customer")
        and (table.has("scenario") or table.has("demand"))
        and "rows" not in table.section
    )
    ids, demand, weights = _long(table, customers) if long else _wide(table, customers)
    if kind:
        return {"demand": Bootstrap(demand, weights)}
    return {"demand": demand, "weights": weights, "scenario_ids": ids}


def _distribution(sources: Sources, customers: Table) -> Distribution:
    section, mean = sources.settings["demand"], customers.numbers("demand")
    kind = section["distribution"]
    regions = customers.labels(customers.take("region"))[1] if kind == "regional" else None
    with naming(sources.origin):
        extra = section.keys() & {"spread", "noise", "correlation"}
        wanted = set() if kind == "poisson" else {"spread"}
        if not wanted <= extra or (regions is None and extra != wanted):
            takes = "no spread" if kind == "poisson" else "spread, such as 0.3"
            raise InputError(
                f"Under [demand], a {kind} distribution takes {takes}; only regional takes more."
            )
        if kind not in ("uniform", "regional"):
            return Scattered(kind, mean, section.get("spread", 0.0))
        spread = real("spread", section["spread"], 0, 1)
        if regions is None:
            return Uniform(mean * (1 - spread), mean * (1 + spread))
        return RegionalShocks(mean, regions, shock=spread, **{key: section[key] for key in extra - wanted})


def _long(table: Table, customers: Known) -> tuple[list[str], Array, Array | None]:
    ids, scenario = ["1"], np.zeros(len(table.body), int)
    remedy = (
        "Keep one. If the rows are different scenarios, under [demand] set scenario to that column's header."
    )
    if table.has("scenario"):
        (ids, scenario), remedy = table.labels(table.take("scenario")), "Keep one, or add them up."
    customer = table.lookup(table.take("customer"), customers)
    size = len(ids) * len(customers)
    fits_in_memory(
        f"{table.source}: {len(ids):,} scenarios by {len(customers):,} customers", 30 * size, "Check its ids."
    )
    table.distinct(
        scenario * len(customers) + customer,
        lambda row: f"The demand of {customers.ids[customer[row]]!r} in scenario {ids[scenario[row]]!r}",
        remedy,
    )
    demand = np.full((len(ids), len(customers)), np.nan)
    demand[scenario, customer] = table.numbers("demand")
    if len(customer) < size:
        v, j = np.argwhere(np.isnan(demand))[0]
        table.fail(
            f"Scenario {ids[v]!r}, which starts here, has no row for the customer {customers.ids[j]!r} "
            f"(holes in all: {size - len(customer):,}). Add it, with 0 if there was no demand.",
            int(np.argmax(scenario == v)),
        )
    column = next(filter(table.has, CHANCES), None)
    return (
        ids,
        demand,
        None if column is None else _checked(table, column, _per_scenario(table, column, scenario, ids)),
    )


def _per_scenario(table: Table, column: str, scenario: Array, ids: list[str]) -> Array:
    """A scenario's probability may stand on each of its rows, or on only one."""
    given, chances = table.numbers(column, blank=True), np.full(len(ids), np.nan)
    rows = np.flatnonzero(~np.isnan(given))[::-1]
    chances[scenario[rows]] = given[rows]
    if (wrong := np.isnan(chances[scenario]) | (np.abs(given - chances[scenario]) > 0)).any():
        row = int(wrong.argmax())
        table.reject(
            row,
            table.take(column),
            f"Give scenario {ids[scenario[row]]!r} one {column}, the same on all its rows.",
        )
    return chances


def _wide(table: Table, customers: Known) -> tuple[list[str], Array, Array | None]:
    names = {
        one: {plain(table.section[one])} if one in table.section else set().union(*tiers(one))
        for one in CHANCES
    }
    aside = set().union(*names.values()) - set(map(plain, customers.ids))
    wide = Wide(table, ("scenario", "customer"), {"customer": customers}, aside)
    ids, positions = wide.ids("scenario"), wide.positions(customers)
    wide.positions(Known("scenario", ids, table.source))  # Refuses a repeated one.
    if len(positions) < len(customers):
        absent = [customers.ids[j] for j in np.setdiff1d(np.arange(len(customers)), positions)]
        table.fail(f"There is no demand for: {some(absent)}. Add them, with 0 if there was none.", -1)
    demand = wide.values("demand", gaps=False, negative=False)[:, np.argsort(positions)]
    for column in CHANCES:
        if (chances := wide.margin_values(names[column] & aside, column)) is not None:
            return ids, demand, _checked(table, column, chances)
    return ids, demand, None


def _checked(table: Table, column: str, chances: Array) -> Array:
    """Probabilities must sum to 1 or 100, as nearly as their own rounding allows. Weights need not."""
    total = chances.sum()
    digits = next((k for k in range(7) if np.allclose(chances, chances.round(k), rtol=1e-12, atol=0)), 7)
    rounding = len(chances) * 0.5 * 10.0**-digits
    allowed = [np.clip(rounding, 1e-3 * whole, 0.05 * whole) >= abs(total - whole) for whole in (1, 100)]
    if not total or (column == "probability" and not any(allowed)):
        table.fail(
            f"The {column} of the scenarios sums to {total:.6g}, not 1 or 100. "
            "Correct it, or call the column weight."
        )
    return chances / total

"""The demand: a history of scenarios, or a distribution around each customer's usual demand."""

from typing import Any, NamedTuple

import numpy as np

from heurfac.io.tables.entities.history import History, HistoryReader
from heurfac.io.tables.entities.probabilities import Probabilities, normalised, read_probabilities
from heurfac.io.tables.locate.sources import DEMAND_OF_1, EQUAL_WEIGHTS, ONE_SCENARIO, Sources
from heurfac.io.tables.names import PROBABILITIES, Fit, fit, words
from heurfac.io.tables.settings import SPREAD_KEYS, advice
from heurfac.io.tables.shape import evidence, scenarios
from heurfac.io.tables.shape.header import SEEN_COLUMNS
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList, label_codes, numbered
from heurfac.model.checks import Array, real
from heurfac.model.errors import InputError, naming
from heurfac.problem.distributions import Bootstrap, Distribution, RegionalShocks, Scattered, Uniform


class Demand(NamedTuple):
    fields: dict[str, Any]  # The Problem's arguments. There are none if the tables give no demand.
    mean: Array | None  # By customer.


def read_demand(
    sources: Sources, known: dict[str, IdList], customer_table: Table | None, has_outages: bool = False
) -> Demand:
    kind = sources.settings["demand"].get("distribution")
    if kind not in (None, "bootstrap"):
        if customer_table is None:
            sources.fail(f"a {kind} distribution needs a customers table with a demand column.")
        mean = customer_table.numbers("demand")
        return Demand({"demand": _distribution(sources, customer_table, mean)}, mean)
    table = sources.table("demand", known)
    has_own = customer_table is not None and customer_table.has("demand")
    if table is None and not has_own:
        table = _from_links(sources)
    if table is None and not has_own and (empty := sources.empty_files("demand")):
        raise InputError(
            f"{empty[0]}: The table is empty, so there is no demand. Fill it, or add it to ignore."
        )
    if table is None and kind:
        sources.fail(f"a bootstrap needs a demand table. {sources.missing('demand')}")
    if table is None:
        if customer_table is None or not has_own:
            sources.defaults.append(DEMAND_OF_1)
            return Demand({}, None)
        sources.defaults.append(ONE_SCENARIO)
        mean = customer_table.numbers("demand")
        return Demand({"demand": mean[None]}, mean)
    if "period" in sources.settings and scenarios.is_dated(table):
        table.section = table.section | {"period": sources.settings["period"]}
    is_certain = has_outages and table.offers("demand") and not scenarios.scenario_columns(table)
    # Beside one certain demand, the probabilities are those of the outages.
    own_table = None if is_certain else sources.table("probabilities", known)
    chances = None if own_table is None else read_probabilities(own_table, table.section)
    # A square matrix of distances makes a customer of every site.
    sites = known["site"] if customer_table is None else None
    if table.has("factor") and not table.has("customer") and "factor" not in known["customer"]:
        ids, demand, weights = _multiples(table, customer_table, chances)
    else:
        if has_own:
            _offer_factor(table, known["customer"])
        ids, demand, weights = HistoryReader(table, known["customer"], sites, chances).read()
    table.close()
    mean = demand.mean(axis=0) if weights is None else weights @ demand / weights.sum()
    if kind:
        return Demand({"demand": Bootstrap(demand, weights)}, mean)
    if weights is None:
        sources.defaults.append(ONE_SCENARIO if len(demand) == 1 else EQUAL_WEIGHTS)
    return Demand({"demand": demand, "weights": weights, "scenario_ids": ids}, mean)


def _from_links(sources: Sources) -> Table | None:
    """A flat table of links may have each customer's demand on its rows. A lane's volume is not that."""
    for links in sources.tables:
        headers = [name for name in links.header[:SEEN_COLUMNS] if fit(name, "demand") is Fit.PLAIN]
        is_named = "demand" in sources.settings["demand"] or any("demand" in words(name) for name in headers)
        if links.name == "links" and "customer" in links.used and is_named:
            return sources.borrow("demand", "links", lambda table: table.has("demand"))
    return None


def _offer_factor(table: Table, customers: IdList) -> None:
    """One amount for each scenario, and no customer, may be a multiplier under another name."""
    if table.offers("customer"):
        return
    spare = evidence.spare_numbers(table) or [table.header[k] for k in table.containing("demand")]
    if len(spare) == 1 and spare[0] not in customers:
        table.remedy += f" If {spare[0]!r} multiplies all demand, {advice('demand', 'factor', spare[0])}."


def _multiples(table: Table, customers: Table | None, chances: Probabilities | None) -> History:
    """Each scenario is a factor, by which every customer's demand is multiplied."""
    if customers is None or not customers.has("demand"):
        table.fail("Its factors multiply the customers' demand, so give the customers table a column demand.")
    columns = scenarios.scenario_columns(table) or ({"scenario": 0} if table.is_text(0) else {})
    ids = (
        table.unique_ids("scenario", scenarios.row_labels(table, columns))
        if columns
        else numbered(len(table))
    )
    column = next(filter(table.has, PROBABILITIES), None)
    weights = (
        normalised(table, column, table.numbers(column)) if column else chances.of(ids) if chances else None
    )
    return History(ids, np.outer(table.numbers("factor"), customers.numbers("demand")), weights)


def _distribution(sources: Sources, customers: Table, mean: Array) -> Distribution:
    section = sources.settings["demand"]
    kind = section["distribution"]
    regions = None
    if kind == "regional":
        names, codes = customers.ids(customers.take("region"))
        regions = label_codes(names)[codes]
    extra, wanted = section.keys() & SPREAD_KEYS, set() if kind == "poisson" else {"spread"}
    if not wanted <= extra or (regions is None and extra != wanted):
        takes = "no spread" if kind == "poisson" else "spread, such as 0.3"
        sources.fail(f"Under [demand], a {kind} distribution takes {takes}; only regional takes more.")
    with naming(sources.origin):
        if kind not in ("uniform", "regional"):
            return Scattered(kind, mean, section.get("spread", 0.0))
        spread = real("spread", section["spread"], 0, 1)
        if regions is None:
            return Uniform(mean * (1 - spread), mean * (1 + spread))
        return RegionalShocks(mean, regions, shock=spread, **{key: section[key] for key in extra - wanted})

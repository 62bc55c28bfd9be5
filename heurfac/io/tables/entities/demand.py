"""The demand: a history of scenarios, or a distribution around each customer's usual demand."""

from typing import Any

from heurfac.io.tables.entities.history import HistoryReader
from heurfac.io.tables.entities.probabilities import read_probabilities
from heurfac.io.tables.locate.sources import DEMAND_OF_1, EQUAL_WEIGHTS, ONE_SCENARIO, Sources
from heurfac.io.tables.settings import SPREAD_KEYS
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList
from heurfac.model.checks import real
from heurfac.model.errors import naming
from heurfac.problem.distributions import Bootstrap, Distribution, RegionalShocks, Scattered, Uniform


def demand_fields(sources: Sources, known: dict[str, IdList], customer_table: Table | None) -> dict[str, Any]:
    """The Problem's arguments that describe demand. There are none if the tables give none."""
    kind = sources.settings["demand"].get("distribution")
    if kind not in (None, "bootstrap"):
        if customer_table is None:
            sources.fail(f"a {kind} distribution needs a customers table with a demand column.")
        return {"demand": _distribution(sources, customer_table)}
    table = sources.table("demand", known)
    if table is None and kind:
        sources.fail(f"a bootstrap needs a demand table. {sources.missing('demand')}")
    if table is None:
        if customer_table is None or not customer_table.has("demand"):
            sources.defaults.append(DEMAND_OF_1)
            return {}
        sources.defaults.append(ONE_SCENARIO)
        return {"demand": customer_table.numbers("demand")[None]}
    own_table = sources.table("probabilities", known)
    chances = None if own_table is None else read_probabilities(own_table, table.section)
    # A square matrix of distances makes a customer of every site.
    sites = known["site"] if customer_table is None else None
    ids, demand, weights = HistoryReader(table, known["customer"], sites, chances).read()
    table.close()
    if kind:
        return {"demand": Bootstrap(demand, weights)}
    if weights is None:
        sources.defaults.append(ONE_SCENARIO if len(demand) == 1 else EQUAL_WEIGHTS)
    return {"demand": demand, "weights": weights, "scenario_ids": ids}


def _distribution(sources: Sources, customers: Table) -> Distribution:
    section, mean = sources.settings["demand"], customers.numbers("demand")
    kind = section["distribution"]
    regions = customers.ids(customers.take("region"))[1] if kind == "regional" else None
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

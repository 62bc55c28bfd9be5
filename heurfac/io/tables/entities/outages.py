"""Sites that fail: the sites' column `failure_chance`, or a table of each scenario's outages."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from heurfac.io.tables.entities.probabilities import per_scenario, read_probabilities
from heurfac.io.tables.entities.sizes import Sizes
from heurfac.io.tables.formats.grid import BadCell
from heurfac.io.tables.locate.sources import EQUAL_WEIGHTS, ONE_SCENARIO, Sources
from heurfac.io.tables.names import PROBABILITIES
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values import dates
from heurfac.io.tables.values.ids import IdList, first_row
from heurfac.model.checks import Array
from heurfac.problem.problem import Problem


def failure_chance(sites: Table | None) -> dict[str, Array]:
    """A blank is 0."""
    if sites is None or not sites.has("failure_chance"):
        return {}
    return {"failure_chance": _shares(sites, "failure_chance", "a chance from 0 to 1, such as 0.05")}


def read_outages(sources: Sources, table: Table, problem: Problem, sizes: Sizes | None) -> dict[str, Any]:
    """A row says what share of its capacity a site still has in a scenario: by default none."""
    if problem.scenarios is None:
        table.fail("Outages go with given scenarios. Beside a distribution, give the sites a failure_chance.")
    names, codes = table.ids(table.take("scenario"))
    fields = _own_scenarios(sources, table, names, codes) if problem.scenarios == 1 else {}
    ids = fields.get("scenario_ids") or problem.scenario_ids
    known = IdList("scenario", ids or (), "the probabilities" if fields else "the scenarios of the demand")
    names = _as_periods(names, known, problem.period, sources.settings["demand"].get("day_first"))
    scenario = table.match(names, known, partial(first_row, codes))[codes]
    row, site = _sites(table, problem.sites, sizes)
    shares = np.zeros(len(table))
    if table.has("share"):
        shares = _shares(table, "share", "the share of its capacity that the site still has, from 0 to 1")
    availability = np.ones((len(known), len(problem.sites)))
    np.minimum.at(availability, (scenario[row], site), shares[row])
    table.notes.append("a row's share, by default 0, is what the site still has of its capacity")
    return fields | {"availability": availability}


def _shares(table: Table, column: str, meaning: str) -> Array:
    shares = np.nan_to_num(table.numbers(column, blank=True, negative=True))
    if (wrong := (shares < 0) | (shares > 1)).any():
        if table.find(column) is None:
            table.fail(f"{column} is set to {shares[0]:g}. It must be {meaning}.")
        table.reject(int(wrong.argmax()), table.take(column), f"Write {meaning}.")
    return shares


def _own_scenarios(sources: Sources, table: Table, names: list[str], codes: Array) -> dict[str, Any]:
    """Where demand is certain, the scenarios are those of the probabilities, or else those of the outages."""
    sources.defaults[:] = [one for one in sources.defaults if one is not ONE_SCENARIO]
    if own := sources.table("probabilities", {}):
        chances = read_probabilities(own, {})
        return {"scenario_ids": chances.scenarios.ids, "weights": chances.weights}
    column = next(filter(table.has, PROBABILITIES), None)
    sources.defaults += [] if column else [EQUAL_WEIGHTS]
    if "" not in table.ids(table.take("site"), blank=True)[0]:
        table.warn(
            "The scenarios are those of this table, so a site is out in every one. For a scenario in which "
            "all is well, add a row without a site, or list it in a table of probabilities."
        )
    return {"scenario_ids": names, "weights": column and per_scenario(table, column, codes, names)}


def _as_periods(names: list[str], known: IdList, period: str | None, day_first: bool | None) -> list[str]:
    """Beside a log of orders, a date stands for the period that it lies in."""
    strange = [name for name in names if name not in known]
    with suppress(BadCell):
        if strange and period:
            periods = [
                dates.iso_name(dates.period_of(span.first, period))
                for span in dates.spans(strange, day_first)
            ]
            renamed = {name: one for name, one in zip(strange, periods, strict=True) if one in known}
            return [renamed.get(name, name) for name in names]
    return names


def _sites(table: Table, ids: tuple[str, ...], sizes: Sizes | None) -> tuple[Array, Array]:
    """Pairs of a row and a site. A place stands for all its sizes, and a blank for no site."""
    meant = {site: [i] for i, site in enumerate(ids)}
    for i, k in enumerate(sizes.group if sizes else ()):
        if sizes and k >= 0:
            meant.setdefault(sizes.places[k], []).append(i)
    known, (names, codes) = (
        IdList("site", list(meant), "the sites"),
        table.ids(table.take("site"), blank=True),
    )
    given = [k for k, name in enumerate(names) if name]
    positions = table.match([names[k] for k in given], known, lambda k: first_row(codes, given[k]))
    sites = {k: meant[known.ids[position]] for k, position in zip(given, positions, strict=True)}
    pairs = [(row, site) for row, code in enumerate(codes.tolist()) for site in sites.get(code, ())]
    row, site = np.array(pairs, int).reshape(-1, 2).T
    return row, site

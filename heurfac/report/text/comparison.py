"""Today beside the plan, as tables of text whose rows add up as they are printed."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heurfac.analysis.split import Split, band_edges, by_band, split
from heurfac.problem.problem import Problem, earnings_of
from heurfac.report.text.rounding import adding_up, places
from heurfac.report.text.terms import Terms
from heurfac.result.operation import Operation

LABELS = {
    "income": "Income",
    "sites": "Sites",
    "late_openings": "Sites opened late",
    "handling": "Handling",
    "transport": "Transport",
    "far_cost": "Serving from afar",
    "shortages": "Shortages",
    "one_off": "One-off cost, spread",
}
Networks = dict[str, Operation]  # By their heading: "Today", if there is one, and "Plan".


class Row(NamedTuple):
    cells: list[str]
    is_total: bool = False


class Table(NamedTuple):
    header: list[str]
    rows: list[Row]


def cost_table(problem: Problem, networks: Networks, terms: Terms) -> Table:
    amounts, decimals = rounded_splits(problem, networks)
    if len(networks) > 1:
        amounts = np.vstack([amounts, amounts[1] - amounts[0]])

    def row(label: str, losses: np.ndarray, is_total: bool = False) -> Row:
        cells = [terms.fixed(terms.of(loss), decimals, signed=k == 2) for k, loss in enumerate(losses)]
        return Row([label, *cells], is_total)

    parts = dict(zip(Split._fields, amounts.T, strict=True))
    once = parts.pop("one_off")
    always = ("sites", "transport") if earnings_of(problem).minimises_cost else ("income", "sites")
    rows = [row(LABELS[name], part) for name, part in parts.items() if part.any() or name in always]
    if once.any():
        rows += [row(f"Running {terms.noun}", amounts.sum(axis=1) - once, True), row(LABELS["one_off"], once)]
    rows.append(row(f"Total {terms.noun}", amounts.sum(axis=1), True))
    return Table(["", *networks, *["Change"] * (len(networks) > 1)], rows)


def band_tables(problem: Problem, networks: Networks, terms: Terms) -> dict[str, Table]:
    """The demand by distance, and the cost of its transport where that is known."""
    if not (edges := band_edges(problem, list(networks.values()))):
        return {}
    splits, decimals = rounded_splits(problem, networks)
    shares, costs = [], []
    for operation, whole in zip(networks.values(), splits, strict=True):
        units, transport = by_band(problem, operation, edges)
        units = np.append(units, operation.unserved.sum())
        shares.append(adding_up(100 * units / (units.sum() or 1), 1))
        costs.append(adding_up(transport, decimals, Split(*whole).transport))
    labels = [f"up to {terms.distance(edges[0], exactly=True)}"]
    labels += [f"{low:,.10g} to {terms.distance(high, exactly=True)}" for low, high in pairwise(edges)]
    labels += ["not served"] if any(one.unserved.any() for one in networks.values()) else []

    def table(name: str, columns: list[np.ndarray], write: Callable[[float], str]) -> Table:
        bands = zip(labels, np.transpose(columns), strict=False)
        rows = [Row([label, *map(write, cells)]) for label, cells in bands]
        return Table([name, *networks], [*rows, Row(["In all", *map(write, np.sum(columns, axis=1))], True)])

    tables = {"demand": table("Demand, by distance", shares, "{:.1f}%".format)}
    if np.any(costs):
        tables["transport"] = table("Transport, by distance", costs, partial(terms.fixed, decimals=decimals))
    return tables


def rounded_splits(problem: Problem, networks: Networks) -> tuple[np.ndarray, int]:
    """A row for each network, and their decimals."""
    splits = np.array([split(problem, operation) for operation in networks.values()])
    decimals = places(max(np.abs(splits).max(), np.abs(splits.sum(axis=1)).max()))
    return np.array([adding_up(row, decimals) for row in splits]), decimals

"""The scenarios' probabilities: beside the demand, or in a table of their own."""

from typing import NamedTuple

import numpy as np

from heurfac.io.tables.names import PROBABILITIES, Fit, fit, names_of, plain
from heurfac.io.tables.shape import scenarios, totals
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList
from heurfac.io.tables.values.numbers import last_place
from heurfac.model.checks import Array
from heurfac.model.phrases import some


class Probabilities(NamedTuple):
    """A table of its own."""

    table: Table
    scenarios: IdList
    weights: Array

    def of(self, ids: list[str]) -> Array:
        positions = self.scenarios.positions(ids)
        if absent := [name for name, k in zip(ids, positions, strict=True) if k < 0]:
            self.table.fail(f"There is no row for these scenarios of the demand: {some(absent)}. Add them.")
        if extra := [self.scenarios.ids[k] for k in np.setdiff1d(np.flatnonzero(self.weights), positions)]:
            self.table.fail(f"The demand has no scenario {extra[0]!r}. Add it there, or delete it here.")
        return self.weights[positions]


def read_probabilities(table: Table, demand_section: dict) -> Probabilities:
    column = next(filter(table.has, PROBABILITIES), PROBABILITIES[0])
    columns = scenarios.scenario_columns(table)
    if not columns and table.take(column) == 0:
        table.lacks("scenario")
    columns = columns or {"scenario": 0}
    totals.drop_labelled(table, next(iter(columns.values())), "scenario", None)
    names, codes = scenarios.row_labels(table, columns)
    table.unique_ids("scenario", (names, codes))
    weights = normalised(table, column, table.numbers(column))
    if demand_section.keys() & {"period", "repeated", "missing"}:  # Then dates become ISO ids, here as there.
        table.section = table.section | {"repeated": "sum", "day_first": demand_section.get("day_first")}
        names, codes = scenarios.grouped(table, (names, codes))
    return Probabilities(table, IdList("scenario", names, table.source), np.bincount(codes, weights))


def per_scenario(table: Table, column: str, scenario: Array, ids: list[str]) -> Array:
    """A scenario's probability may stand on each of its rows, or on only one."""
    given, chances = table.numbers(column, blank=True), np.full(len(ids), np.nan)
    rows = np.flatnonzero(~np.isnan(given))[::-1]
    chances[scenario[rows]] = given[rows]
    if (wrong := np.isnan(chances[scenario]) | (np.abs(given - chances[scenario]) > 0)).any():
        row, k = int(wrong.argmax()), table.take(column)
        remedy = f"Give scenario {ids[scenario[row]]!r} one {column}, the same on all its rows."
        otherwise = f'If the column is something else, add "demand.{table.header[k]}" to ignore.'
        table.reject(row, k, f"{remedy} {otherwise}")
    return normalised(table, column, np.nan_to_num(chances))


def normalised(table: Table, column: str, chances: Array) -> Array:
    """Probabilities must sum to 1 or 100, as nearly as their own rounding allows. Weights need not."""
    total = chances.sum()
    rounding = len(chances) * 0.5 * last_place(chances)
    allowed = [np.clip(rounding, 1e-3 * whole, 0.05 * whole) >= abs(total - whole) for whole in (1, 100)]
    if not total or (column == "probability" and not any(allowed)):
        table.fail(
            f"The {column} of the scenarios sums to {total:.6g}, not 1 or 100. "
            "Correct it, or call the column weight."
        )
    return chances / total


def margin_labels(table: Table, column: str, customers: IdList) -> set[str]:
    """The labels, made plain, that may head this column in a matrix."""
    if column in table.section:
        return {plain(table.section[column])}
    first = table.columns[0]
    labels = [*table.header[:3], *table.header[-3:], *map(str, first.cells(3)), str(first.cell(-1))]
    containing = {plain(name) for name in labels if fit(name, column) is Fit.PLAIN}
    return (names_of(column) | containing) - set(map(plain, customers.ids))

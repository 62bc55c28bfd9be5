"""The scenarios' probabilities: beside the demand, or in a table of their own."""

from typing import NamedTuple, NoReturn

import numpy as np

from heurfac.io.tables import scenarios, totals
from heurfac.io.tables.labels import Known
from heurfac.io.tables.table import Table
from heurfac.model.checks import Array
from heurfac.model.phrases import some

CHANCES = ("probability", "weight")


class Chances(NamedTuple):
    """A table of its own."""

    table: Table
    scenarios: Known
    weights: Array

    def of(self, ids: list[str]) -> Array:
        positions = self.scenarios.positions(ids)
        if absent := [name for name, k in zip(ids, positions, strict=True) if k < 0]:
            self.table.fail(f"There is no row for these scenarios of the demand: {some(absent)}. Add them.")
        for k in np.setdiff1d(np.flatnonzero(self.weights), positions):
            self.table.fail(
                f"The demand has no scenario {self.scenarios.ids[k]!r}. Add it there, or delete it here."
            )
        return self.weights[positions]


def read_chances(table: Table, demand_section: dict) -> Chances:
    column = next(filter(table.has, CHANCES), CHANCES[0])
    columns = scenarios.scenario_columns(table)
    if not columns and table.take(column) == 0:
        table.lacks("scenario")
    columns = columns or {"scenario": 0}
    totals.drop_labelled(table, next(iter(columns.values())), "scenario", None)
    names, codes = scenarios.row_labels(table, columns)
    table.distinct(codes, lambda row: f"The scenario {names[codes[row]]!r}")
    weights = checked(table, column, table.numbers(column))

    def reject(k: int, remedy: str) -> NoReturn:
        table.fail(f"The scenario is {names[k]!r}. {remedy}")

    if demand_section.keys() & {"period", "repeated", "missing"}:  # Then dates become ISO ids, here as there.
        table.section = table.section | {"repeated": "sum", "day_first": demand_section.get("day_first")}
        names, codes = scenarios.grouped(table, (names, codes), reject)
    return Chances(table, Known("scenario", names, table.source), np.bincount(codes, weights))


def per_scenario(table: Table, column: str, scenario: Array, ids: list[str]) -> Array:
    """A scenario's probability may stand on each of its rows, or on only one."""
    given, chances = table.numbers(column, blank=True), np.full(len(ids), np.nan)
    rows = np.flatnonzero(~np.isnan(given))[::-1]
    chances[scenario[rows]] = given[rows]
    if (wrong := np.isnan(chances[scenario]) | (np.abs(given - chances[scenario]) > 0)).any():
        row, k = int(wrong.argmax()), table.take(column)
        table.reject(
            row,
            k,
            f"Give scenario {ids[scenario[row]]!r} one {column}, the same on all its rows. "
            f'If the column is something else, add "demand.{table.header[k]}" to ignore.',
        )
    return checked(table, column, np.nan_to_num(chances))


def checked(table: Table, column: str, chances: Array) -> Array:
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

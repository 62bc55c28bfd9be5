"""A demand table, with a row for each amount or as a matrix, read as scenarios by customers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heurfac.io.tables.entities.probabilities import Probabilities, margin_labels, normalised, per_scenario
from heurfac.io.tables.names import PROBABILITIES
from heurfac.io.tables.settings import advice
from heurfac.io.tables.shape import evidence, flat, scenarios, totals
from heurfac.io.tables.shape.matrix import Matrix
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList, first_row
from heurfac.io.tables.values.numbers import Allowed
from heurfac.model.checks import Array, fits_in_memory
from heurfac.model.phrases import counted, some

MANY_ROWS = 200_000  # From here on, it pays to refuse before every label is looked at.
HOLE_REMEDY = (
    'under [demand] set missing = "zero" if that means no demand, or missing = "drop" to leave such '
    "scenarios out."
)
PERIOD_REMEDY = (
    ' For a log of dated orders, under [demand] set period = "day", "week", "month", "quarter" or "year".'
)


class History(NamedTuple):
    ids: list[str]
    demand: Array  # NaN for a hole, until they are filled.
    weights: Array | None


class HistoryReader:
    """Customers who are also among `sites` may be absent from the table, and then have no demand."""

    def __init__(
        self, table: Table, customers: IdList, sites: IdList | None, chances: Probabilities | None
    ) -> None:
        self._table, self._customers, self._chances = table, customers, chances
        self._idle = np.array([sites is not None and name in sites for name in customers.ids])
        self._listed = chances.scenarios if chances else None
        self._is_log = "period" in table.section
        self._sums = self._is_log or "repeated" in table.section
        self._missing = table.section.get("missing", "zero" if self._is_log else None)
        self._allowed = Allowed(blank=True, holes=True, negative=self._sums)

    def read(self) -> History:
        if not self._table.offers("customer") and self._table.offers("demand"):
            evidence.settle(self._table, ["customer"], {"customer": self._customers})
        ids, demand, weights = self._from_rows() if is_long(self._table) else self._from_matrix()
        if chances := self._chances:
            beside, weights = weights, chances.of(ids)
            if beside is not None and not np.allclose(weights, beside, atol=1e-3):
                self._table.fail(f"Its probabilities differ from those of {chances.table.source}. Keep one.")
        if self._missing == "drop":
            return self._without_holes(ids, demand, weights)
        if (holes := np.isnan(demand)).any():
            self._table.notes.append(f"no row, so no demand: {holes.sum():,} of {holes.size:,}")
            demand[holes] = 0
        return History(ids, demand, weights)

    def _from_rows(self) -> History:
        table, columns = self._table, scenarios.scenario_columns(self._table)
        for k in columns.values():
            if self._is_log:
                table.columns[k] = table.columns[k].without_time()
            elif len(table) > MANY_ROWS and scenarios.are_moments(table.columns[k].cells(1000)):
                table.fail(
                    f"Nearly every row has a time of its own, and so would be a scenario.{PERIOD_REMEDY}"
                )
            totals.drop_labelled(table, k, "scenario", self._listed)
        totals.drop_labelled(table, table.take("customer"), "customer", self._customers)
        if table.is_flat:
            self._count_once([*columns.values(), table.take("customer")])
        ids, scenario = self._row_scenarios(columns)
        customer = table.lookup(table.take("customer"), self._customers)
        cell = self._cells(ids, scenario, customer)
        if not self._sums:
            self._refuse_repeats(ids, cell, bool(columns))
        amounts = table.numbers("demand", **vars(self._allowed))
        self._refuse_blanks(amounts, lambda row: (row, table.take("demand")))
        demand = self._added_up(ids, cell, amounts)
        self._refuse_absent_rows(ids, demand, scenario)
        weights = None
        if column := next(filter(self._has_probabilities, PROBABILITIES), None):
            weights = per_scenario(table, column, scenario, ids)
        elif not self._is_log and (found := totals.by_arithmetic(table, ids, demand, self._listed)):
            ids = [name for k, name in enumerate(ids) if k not in found]
            demand = np.delete(demand, found, axis=0)
        return History(ids, demand, weights)

    def _count_once(self, keys: list[int]) -> None:
        """A flat table repeats a customer's demand beside each site. Shipments from them add up instead."""
        table = self._table
        if not self._sums:
            flat.collapse(table, keys, f"If they are parts of it, {advice('demand', 'repeated', 'sum')}.")
        elif (k := table.try_find("demand")) is not None and flat.only_repeats(table, keys, k):
            setting = "period" if self._is_log else 'repeated = "sum"'
            table.warn(
                "A customer's demand is the same on each of its rows, and those rows are added up. "
                f"If it is one demand, delete {setting} under [demand], and it counts once."
            )

    def _from_matrix(self) -> History:
        table, customers = self._table, self._customers
        headers = {column: margin_labels(table, column, customers) for column in PROBABILITIES}
        aside = set().union(*headers.values())
        matrix = Matrix(table, ("scenario", "customer"), {"customer": customers}, aside)
        for column, names in headers.items():
            if (chances := matrix.margin_values(names, column)) is not None:
                break
        listed = self._listed if chances is None else IdList("scenario", matrix.ids("scenario"), table.source)
        amounts = matrix.values("demand", self._allowed, listed)
        positions = matrix.positions(customers, repeats=self._sums)
        lines = table.id_list("scenario", list(dict.fromkeys(matrix.ids("scenario"))))
        labels = lines.ids, matrix.positions(lines, repeats=self._sums)
        ids, scenario = scenarios.grouped(table, labels, lambda k: matrix.row_of("scenario", k))
        self._refuse_blanks(amounts.ravel(), lambda k: matrix.place(*divmod(k, len(positions))))
        demand = self._added_up(ids, self._cells(ids, scenario[:, None], positions).ravel(), amounts.ravel())
        if self._missing is None and (absent := np.flatnonzero(np.isnan(demand[0]))).size:
            remedy = 'Add them, or under [demand] set missing = "zero".'
            table.fail(f"There is no demand for: {some(customers.ids[j] for j in absent)}. {remedy}", -1)
        weights = None if chances is None else normalised(table, column, np.bincount(scenario, chances))
        return History(ids, demand, weights)

    def _has_probabilities(self, column: str) -> bool:
        """In a log of orders, a weight is that of the goods."""
        is_goods = column == "weight" and self._is_log
        return column in self._table.section or (not is_goods and self._table.has(column))

    def _row_scenarios(self, columns: dict[str, int]) -> scenarios.Labels:
        table = self._table
        if not columns:
            if self._is_log:
                table.lacks("scenario")
            return ["1"], np.zeros(len(table), np.int32)
        ids, scenario = scenarios.grouped(table, scenarios.row_labels(table, columns))
        return table.id_list("scenario", ids).ids, scenario

    def _cells(self, ids: list[str], scenario: Array, customer: Array) -> Array:
        count = len(self._customers)
        what = f"{self._table.source}: {len(ids):,} scenarios by {count:,} customers"
        fits_in_memory(what, 30 * len(ids) * count, "Check its ids, or under [demand] set period.")
        return scenario.astype(np.int64) * count + customer

    def _added_up(self, ids: list[str], cell: Array, amounts: Array) -> Array:
        """NaN where there is no row, and under missing = "drop" also where any row is blank."""
        shape = len(ids), len(self._customers)
        if self._missing == "zero" and (blank := np.isnan(amounts)).any():
            self._table.notes.append(f"blank or NA, so no demand: {counted(int(blank.sum()), 'cell')}")
            if "missing" not in self._table.section:
                self._table.warn(
                    f"The amount is blank or NA, and counts as 0, in {counted(int(blank.sum()), 'row')}. "
                    f"If that is right, {advice('demand', 'missing', 'zero')}."
                )
            amounts = np.where(blank, 0, amounts)
        demand = np.bincount(cell, amounts, shape[0] * shape[1])
        seen = np.zeros(len(demand), bool)
        seen[cell] = True
        demand[~seen] = np.nan
        demand = demand.reshape(shape)
        self._check_returns(ids, amounts, demand)
        idle = self._idle & ~seen.reshape(shape).any(axis=0)
        if idle.any() and self._missing != "zero":
            names = some(self._customers.ids[j] for j in np.flatnonzero(idle))
            self._table.warn(f"These are sites, and count as customers without demand: {names}.")
        demand[:, idle] = 0
        return demand

    def _check_returns(self, ids: list[str], amounts: Array, demand: Array) -> None:
        if not (returns := int(np.count_nonzero(amounts < 0))):
            return
        demand[np.abs(demand) < 1e-9] = 0  # What rounding leaves of an order and its return.
        for v, j in np.argwhere(demand < 0)[:1]:
            self._table.fail(
                f"The demand of {self._customers.ids[j]!r} in scenario {ids[v]!r} adds up to "
                f"{demand[v, j]:g}. It must not be negative. Delete the returns, or set a longer period."
            )
        self._table.warn(
            f"A negative amount is taken for a return, and subtracted: {counted(returns, 'row')}."
        )

    def _refuse_repeats(self, ids: list[str], cell: Array, has_scenarios: bool) -> None:
        def describe(row: int) -> str:
            v, j = divmod(int(cell[row]), len(self._customers))
            return f"The demand of {self._customers.ids[j]!r} in scenario {ids[v]!r}"

        remedy = (
            'Keep one, or under [demand] set repeated = "sum" to add such rows up, and missing = "zero" if '
            "no row means no demand."
        )
        if not has_scenarios:
            remedy = (
                "If the rows are different scenarios, under [demand] set scenario to that column's header. "
                f"If not: {remedy}"
            )
        elif scenarios.are_dates(ids[:50]):
            remedy += PERIOD_REMEDY
        self._table.refuse_repeats(cell, describe, remedy)

    def _refuse_blanks(self, amounts: Array, place: Callable[[int], tuple[int, int]]) -> None:
        blank = np.isnan(amounts)
        if self._missing and blank.all():
            self._table.fail("Every amount is blank or NA.")
        if self._missing is None and blank.any():
            self._table.reject(*place(int(blank.argmax())), f"Write the number, or {HOLE_REMEDY}")

    def _refuse_absent_rows(self, ids: list[str], demand: Array, scenario: Array) -> None:
        if self._missing is None and (holes := np.isnan(demand)).any():
            v, j = np.unravel_index(holes.argmax(), holes.shape)
            remedy = HOLE_REMEDY + (PERIOD_REMEDY if scenarios.are_dates(ids) else "")
            self._table.fail(
                f"Scenario {ids[v]!r}, which starts here, has no row for the customer "
                f"{self._customers.ids[j]!r} (holes in all: {holes.sum():,}). Add it, or {remedy}",
                first_row(scenario, int(v)),
            )

    def _without_holes(self, ids: list[str], demand: Array, weights: Array | None) -> History:
        holes = np.isnan(demand)
        kept: Array = holes.sum(axis=1) == 0
        if not kept.any() or (weights is not None and not weights[kept].any()):
            worst = self._customers.ids[int(holes.sum(axis=0).argmax())]
            self._table.fail(
                f'Every scenario has a hole, most often at {worst!r}, so missing = "drop" leaves none. '
                'If a hole means no demand, set missing = "zero".'
            )
        if dropped := [name for name, whole in zip(ids, kept, strict=True) if not whole]:
            self._table.notes.append(f"dropped for their holes ({len(dropped):,}): {some(dropped)}")
        ids = [name for name, whole in zip(ids, kept, strict=True) if whole]
        return History(ids, demand[kept], None if weights is None else weights[kept] / weights[kept].sum())


def is_long(table: Table) -> bool:
    """Whether each amount has its own row. A matrix's headers are ids, and may well contain week or sales."""
    if "rows" in table.section or (k := table.find("customer")) is None:
        return False
    if table.has("scenario", loosely=False) or table.has("demand", loosely=False):
        return True
    if table.has("scenario") and (table.has("demand") or "period" in table.section):
        return True
    return not table.is_unique(k) and not _is_summed_matrix(table)


def _is_summed_matrix(table: Table) -> bool:
    return "repeated" in table.section and not table.has("demand") and not scenarios.scenario_columns(table)

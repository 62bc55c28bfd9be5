"""The prices of many moves at once."""

from typing import NamedTuple

import numpy as np

from heurfac.engines.choice.kernels.gains import make_gains
from heurfac.engines.choice.kernels.plan import price_flips
from heurfac.engines.kernels.window import make_window
from heurfac.engines.local_search import Lists
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.merging import catchments
from heurfac.model.checks import Array
from heurfac.model.rankings import Rankings

STRANDED = 1e6  # Times all other amounts: stands in for the infinite cost of a customer who is left out.


class ChoiceMoves(NamedTuple):
    table: Table

    def catchments(self, plan: Array) -> Array:
        return catchments(self.table, plan)

    def flipped_losses(self, plan: Array, scenarios: Array, late: Array, flips: Lists) -> Array:
        table, losses = self.table, np.empty((len(scenarios), len(flips.start) - 1))
        window = make_window(np.ones(1), plan, plan, plan, late[:1])
        price_flips(table, make_gains(table, 2, 0), window, scenarios, late, flips, losses)
        return losses


class NeighbourPrices:
    """The plan's own late openings stay, but for one more that may fill a dropped site's gap."""

    def __init__(self, table: Table, plan: Array) -> None:
        self._table, self._plan, self.chosen = table, np.append(plan, True), np.flatnonzero(plan)
        whole = Rankings(self._table.start.astype(int), self._table.site)
        # With one site dropped, nobody goes past their second site of the plan.
        kept = whole.up_to(_first_two(whole, self._plan)[1])
        self._entries, self._rankings = np.flatnonzero(kept), whole.select(kept)
        self._customer = self._rankings.customer()
        self._row = np.full(len(self._plan), len(self.chosen))
        self._row[self.chosen] = np.arange(len(self.chosen))
        self.shape = len(self.chosen) + 1, len(self._plan)
        self.cells = len(self._entries) + self.shape[0] * self.shape[1]  # The work of one scenario.

    def losses(self, scenario: int, late: Array) -> Array:
        """The table of each move's loss. Entries that add a site of the plan mean nothing."""
        table, late = self._table, np.append(late, False)
        first_cost, late_cost = table.first_cost, table.late_cost
        spent = first_cost[self._plan].sum() + late_cost[late].sum()
        stranded = STRANDED * (table.span[scenario] + spent + 1)
        revenue = self._revenues(self._amounts(scenario, stranded), self._plan | late)
        losses = -revenue
        filled = (np.where(self._plan | late, np.inf, late_cost) - revenue[:-1]).min(axis=1)
        losses[:-1, -1] = np.minimum(losses[:-1, -1], filled)
        reopened = late_cost[self.chosen, None] - revenue[-1]
        np.minimum(losses[:-1], reopened, out=losses[:-1])
        losses += spent + first_cost - np.where(late, late_cost, 0)
        losses[:-1] -= first_cost[self.chosen, None]
        return np.where(losses > stranded / 2, np.inf, losses) if table.must_serve else losses

    def _amounts(self, scenario: int, stranded: float) -> Array:
        """What each customer would bring at each place of their ranking."""
        value, demand = (
            rows[min(scenario, len(rows) - 1)] for rows in (self._table.value, self._table.demand)
        )
        value, demand = value[self._entries], demand[self._customer]
        if not self._table.must_serve:
            return value * demand
        impossible = np.isinf(value)
        return np.where(impossible, -stranded * (demand > 0), np.where(impossible, 0, value) * demand)

    def _revenues(self, amount: Array, is_open: Array) -> Array:
        site, (rows, columns) = self._rankings.site, self.shape
        first, second = _first_two(self._rankings, is_open)
        now, then, home = amount[first], amount[second], self._row[site[first]]
        ahead = self._rankings.up_to(second - 1)
        ahead[first] = False
        entry = np.flatnonzero(ahead)  # The closed sites that a customer could be drawn to.
        j, rival, there = self._customer[entry], site[entry], amount[entry]
        preferred = entry < first[j]
        added = np.bincount(rival, np.where(preferred, there - now[j], 0), columns)
        dropped = np.bincount(home, then - now, rows)
        # What adding and dropping, each priced alone, get wrong when both are done.
        correction = np.where(preferred, now[j], there) - then[j]
        overlap = np.bincount(home[j] * columns + rival, correction, rows * columns).reshape(self.shape)
        dropped[-1] = overlap[-1] = 0
        return (now.sum() + dropped)[:, None] + added + overlap


def _first_two(rankings: Rankings, is_open: Array) -> tuple[Array, Array]:
    """Each customer's first and second open entries. A ranking ends with two that are always open."""
    entries = np.flatnonzero(is_open[rankings.site])
    place = np.searchsorted(entries, rankings.start[:-1])
    return entries[place], entries[place + 1]

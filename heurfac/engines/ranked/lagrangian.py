"""What the Lagrangian bound works with: each scenario's prices, their steps, and scratch space."""

import copy
import threading
from collections.abc import Callable

import numpy as np

from heurfac.engines.ranked.kernels.cuts import CUTS_EACH, WIDEST, Index, Pool
from heurfac.engines.ranked.kernels.prices import Cuts, Options
from heurfac.engines.ranked.kernels.proof import Path, Prices
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.table import finite_values
from heurfac.engines.ranked.tempering import finite_spans
from heurfac.model.checks import Array

WARM_BYTES = 400e6  # For the prices of all scenarios together.
SKIP_RATIO = 0.2  # The step of `skip` against that of `use`.
PRICE_ROUNDING = 1e-13  # Of a bound, as a share of its scenario's span.
STEP_SHARE = 0.02  # A price's step, as a share of the incomes' spread.
STEP_RANGE = (0.25, 2)  # Its limits, in opening costs for each customer.


class Lagrangian:
    """`kernel` runs the branch and bound, with the arguments of `ResumableProof.advance`."""

    def __init__(self, table: Table, site_cost: float, typical: Array, kernel: Callable[..., int]) -> None:
        self.table, self.kernel, self.site_cost = table, kernel, site_cost
        self.begin, costs = table.start[:-1].astype(int), np.minimum(table.first_cost, table.late_cost)[:-1]
        self.depth = 3 + len(typical) // max(int(typical.sum()), 1)
        self.opening = max(costs[typical].sum(), site_cost) / len(self.begin)  # For each customer.
        self._shared = self._shape(table.value[0]) if len(table.value) == 1 else None
        self._warm: dict[int, tuple[Prices, Pool]] = {}
        self._lock = threading.Lock()

    @property
    def bytes_each(self) -> int:
        """Of one scenario's prices."""
        return _size(*self._cold())

    def is_warm(self, scenario: int) -> bool:
        return scenario in self._warm

    def warm_or_cold(self, scenario: int) -> tuple[Prices, Pool]:
        """A copy of what the scenario's last proof left, or else a fresh start."""
        with self._lock:
            warm = self._warm.get(scenario)
        return copy.deepcopy(warm) if warm else self._cold()

    def path(self, state: Array, rounds: int) -> Path:
        sites = len(state) - 1
        return Path(
            state=state,
            trail=np.empty(sites, np.int64),
            pending=np.empty(sites, bool),
            counts=np.array([0, rounds, 0, 0]),
            marks=np.array([-np.inf, 0, -np.inf, -np.inf]),
            entry=np.empty(len(self.table.site), np.int64),
            solution=np.ones(sites + 1, bool),
        )

    def slack(self, scenarios: Array) -> Array:
        """How far rounding may have raised a bound in each."""
        return PRICE_ROUNDING * finite_spans(self.table, scenarios)

    def keep(self, scenario: int, prices: Prices, pool: Pool) -> None:
        size, kept = _size(prices, pool), copy.deepcopy((prices, pool))
        with self._lock:
            self._warm.pop(scenario, None)
            self._warm[scenario] = kept
            while len(self._warm) * size > WARM_BYTES:
                del self._warm[next(iter(self._warm))]

    def steps(self, scenario: int) -> tuple[Array, Array]:
        """The `price_step` and `skip_ratio` of each customer."""
        table = self.table
        spread, skip_ratio = self._shared or self._shape(table.value[scenario])
        spread = spread * table.demand[min(scenario, len(table.demand) - 1)]
        usual = float(np.median(spread)) or float(spread.mean()) or 1.0
        step = np.clip(STEP_SHARE * usual, *np.multiply(STEP_RANGE, self.opening))
        return step * np.clip(spread / usual, 0.1, 3), skip_ratio

    def options(self, scenario: int, cost: Array, opened: Array) -> Options:
        customers, entries = len(self.begin), len(self.table.site)
        income, share, use, skip, cut_use, cut_skip, leading, beyond = np.empty((8, entries))
        site_step, reduced, ahead = np.empty((3, len(cost)))
        return Options(
            np.zeros(customers + 1, np.int64), np.empty(entries, np.uint32), income, share, use, skip,
            *self.steps(scenario), np.zeros(customers), cost, site_step, opened,
            reduced, cut_use, cut_skip, np.empty(customers), leading, beyond, ahead, np.empty(len(cost) + 1),
        )  # fmt: skip

    def cut_scratch(self, sites: int) -> tuple[Cuts, Index]:
        places, entries = CUTS_EACH * len(self.begin), len(self.table.site)
        width, end, place = np.empty((3, places), np.uint32)
        taken, (price, step) = np.empty((places, WIDEST), np.uint32), np.empty((2, places))
        following, customer = np.empty((2, entries), np.int64)
        return (
            Cuts(np.zeros(1, np.int64), taken, width, end, price, step, place),
            Index(np.zeros(sites), np.empty(sites, np.int64), following, customer, np.empty(entries)),
        )

    def _cold(self) -> tuple[Prices, Pool]:
        sites, customers = len(self.table.first_cost) - 1, len(self.begin)
        places = CUTS_EACH * customers
        point = np.zeros((len(self.table.site), 3), np.float32)
        prices = Prices(point, np.full(customers, self.depth), np.zeros(sites), np.zeros(sites))
        return prices, Pool(np.full(places, -1), np.zeros(places, np.int64), np.zeros(places))

    def _shape(self, value: Array) -> tuple[Array, Array]:
        """How much each customer's incomes differ; and whether they ever pass a site to earn us more."""
        value = finite_values(self.table, value)
        rises = np.append(np.diff(value) > 0, False)
        rises[self.table.start[1:] - 1] = False
        near = np.arange(len(value)) - np.repeat(self.begin, np.diff(self.table.start)) < 4 * self.depth
        spread = np.maximum.reduceat(value, self.begin) - np.minimum.reduceat(
            np.where(near, value, np.inf), self.begin
        )
        return spread, SKIP_RATIO * np.logical_or.reduceat(rises, self.begin)


def _size(prices: Prices, pool: Pool) -> int:
    return sum(part.nbytes for part in (*prices, *pool))

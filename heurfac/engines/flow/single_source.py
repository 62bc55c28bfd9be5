"""Single sourcing: a customer is served whole by one site, or not at all.

That is a generalised assignment problem, which is hard. So searches and bounds work on the flow, which never
costs more, and only sets of sites whose flow is good enough get an assignment.
"""

from collections.abc import Iterator

import numpy as np

from heurfac.engines.engine import CALL_SECONDS, CALL_WORK, Allocation, Recourse
from heurfac.engines.flow.engine import FlowEngine
from heurfac.engines.flow.kernels.ejection import assign, make_chains
from heurfac.engines.flow.kernels.network import Network, make_flows
from heurfac.engines.flow.kernels.options import make_options
from heurfac.engines.flow.kernels.packing import make_packing, pack
from heurfac.engines.flow.recourse import bare_flows, price_rows
from heurfac.engines.flow.relaxation import CHECK_WORK, Check
from heurfac.engines.kernels.subsets import ALWAYS
from heurfac.engines.local_search import LocalSearch, Start
from heurfac.engines.proofs import PROVED, UNFINISHED, ProofSites, SetKernels
from heurfac.engines.sets import OneByOne
from heurfac.model.checks import Array
from heurfac.model.goal import SUM_ROUNDING
from heurfac.model.phrases import some
from heurfac.model.thresholds import PACKED_CUSTOMERS
from heurfac.problem.problem import Problem
from heurfac.runtime.clock import Clock

CUSTOMERS_PER_CHAIN, FEWEST_CHAINS = 10, 6  # What one kick is worth.
CHAINS_AT_ONCE = 100_000
FLIPS_TRIED = 4  # Of the changes to the late sites whose flows promise most.
LUCKY_WORK = CALL_WORK  # What a proof gets where the customers are too many to count on it.


class SingleSourceEngine(FlowEngine):
    """A row of `Recourse.state` has the flow's prices, and then each customer's site, counted from 1."""

    prices_exactly = False
    single_source = True

    @property
    def state_size(self) -> int:  # type: ignore[override]
        return self.sites + self.customers

    @property
    def proof_sites(self) -> ProofSites:  # type: ignore[override]
        if self.customers <= PACKED_CUSTOMERS:
            return ProofSites(quick=-1, lucky=6, always=8, most=12)
        return ProofSites(quick=-1, lucky=6, always=-1, most=-1)

    def state_of(self, assignment: Array) -> Array:
        return np.hstack([np.zeros((len(assignment), self.sites)), assignment + 1.0])

    def least_bare(self, plan: Array) -> Array:
        flows = bare_flows(self.network, plan, np.arange(len(self.table.span)))
        return flows.losses - SUM_ROUNDING * self.table.span

    def assign(
        self, plan: Array, scenarios: Array, recourse: Recourse, chains: int = 0, seed: int = 0
    ) -> int:
        """Price the rows by the best assignment that so many ejection chains meet. Return the work."""
        network, size = self.network, int(CALL_SECONDS / (self.sets_seconds(0) + 2e-7 * chains)) + 1
        scratch = make_flows(network), make_options(network), make_chains(network)
        arrays = recourse.late, recourse.state, recourse.losses, recourse.violations, scenarios
        for begin in range(0, len(scenarios), size):
            assign(network, *scratch, chains, seed, plan, *(rows[begin : begin + size] for rows in arrays))
        return int(scratch[0].work[0])

    def allocation(
        self, plan: Array, late: Array, scenarios: Array, state: Array | None = None
    ) -> Allocation:
        if state is None:
            found = self._unpriced(late.copy())
            self.price(plan, scenarios, found)
            state = found.state
        table, site = self.table, state[:, self.sites :].astype(int) - 1
        is_open = np.pad(plan | late, ((0, 0), (0, 1)))
        site = np.where(np.take_along_axis(is_open, site, 1), site, -1)
        customer, demand = np.broadcast_to(np.arange(self.customers), site.shape), table.demand[scenarios]
        keys = np.repeat(np.arange(self.customers), np.diff(table.start)) * (self.sites + 1) + table.site
        order = np.argsort(keys, kind="stable")
        entry = order[np.searchsorted(keys[order], customer * (self.sites + 1) + site % (self.sites + 1))]
        unserved, income = demand * (site < 0), np.where(site < 0, 0.0, table.value[0, entry])
        short = self._is_short(plan, late, scenarios, unserved)
        return Allocation(customer, site, demand - unserved, income, unserved, short)

    def local_search(self, start: Start, clock: Clock, rng: np.random.Generator) -> LocalSearch:
        return super().local_search(start._replace(state=start.state[:, : self.sites].copy()), clock, rng)

    def set_kernels(self, clock: Clock) -> SetKernels:
        def cost(scenario: int, bit: Array, begin: int, vector: Array) -> None:
            self._cost_sets(scenario, bit, begin, vector)
            for k in np.flatnonzero(vector < np.inf).tolist():
                is_open = np.where(bit < 0, bit == ALWAYS, (begin + k) >> bit.clip(0) & 1 == 0)[:-1]
                for loss, _ in _packings(self.network, is_open, scenario, np.inf):
                    vector[k] = loss
                    if clock.expired:
                        vector[:] = np.nan
                        return

        return OneByOne(cost, self.sets_seconds(20) / 2**20, clock).kernels()

    def why_short(self, problem: Problem, plan: Array, late: Array, scenario: int) -> str:
        if self.flow_cost(plan | late, scenario) == np.inf:
            return super().why_short(problem, plan, late, scenario)
        found = self.allocation(plan, late[None], np.array([scenario]))
        left_out = np.flatnonzero(self._must_serve & (found.unserved[0] > 0))
        return (
            "One plan has room for all demand, but no way was found to serve each customer whole from one "
            f"site. It leaves out: {some(problem.customers[j] for j in left_out)}."
        )

    def search_seconds(self, plan: Array, kicks: int) -> float:
        return 3 * super().search_seconds(plan, kicks) + 2e-7 * self._chains(kicks)

    def sets_seconds(self, sites: int) -> float:
        return 3 * super().sets_seconds(sites) + (2**sites - 1) * 1e-4 * 1.3 ** min(self.customers - 10, 40)

    def _chains(self, kicks: int) -> int:
        return int(kicks * max(self.customers / CUSTOMERS_PER_CHAIN, FEWEST_CHAINS))

    def _price(self, plan: Array, scenarios: Array, recourse: Recourse) -> None:
        self.assign(plan, scenarios, recourse)

    def _search(
        self, plan: Array, scenarios: Array, recourse: Recourse, kicks: int, seed: int, clock: Clock
    ) -> None:
        flow = Recourse.unpriced(recourse.late.copy(), recourse.state[:, : self.sites].copy())
        has_choice = np.isfinite(self.late_cost[~plan]).any()
        super()._search(plan, scenarios, flow, kicks if has_choice else 0, seed, clock)
        chains = self._chains(kicks)
        for k in np.flatnonzero(~np.isnan(flow.losses)).tolist():
            one, row = scenarios[k : k + 1], recourse.rows(slice(k, k + 1))
            if (flow.late[k] != row.late[0]).any():
                self.assign(plan, one, row)
            self._try_late(plan, one, row, flow.late[k : k + 1])
            if kicks or row.losses[0] == np.inf:
                self._descend(plan, one, row, clock)
            for begin in range(0, chains, CHAINS_AT_ONCE):
                if not clock.expired:
                    self.assign(plan, one, row, min(chains - begin, CHAINS_AT_ONCE), seed + 2**32 * begin)

    def _try_late(self, plan: Array, one: Array, row: Recourse, late: Array) -> bool:
        """Keep the best of these sets of late sites if it beats the scenario's own. Say whether it does."""
        found = Recourse.unpriced(late, row.state.repeat(len(late), axis=0))
        self.assign(plan, one.repeat(len(late)), found)
        best = np.lexsort((found.losses, found.violations))[:1]
        is_better = (found.violations[best[0]], found.losses[best[0]]) < (row.violations[0], row.losses[0])
        if is_better or np.isnan(row.losses[0]):
            row.put(np.zeros(1, int), found.rows(best))
        return bool(is_better)

    def _descend(self, plan: Array, one: Array, row: Recourse, clock: Clock) -> None:
        """The flow cannot see that whole customers fit badly, so a late site more or less may still pay."""
        free = np.flatnonzero(np.isfinite(self.late_cost) & ~plan)
        while len(free) and not clock.expired:
            late, place = row.late.repeat(len(free), axis=0), self.limits.places
            late &= place != place[free, None]  # Another size gives way.
            late[np.arange(len(free)), free] = ~row.late[0, free]
            flow = Recourse.unpriced(late, row.state[:, : self.sites].repeat(len(free), axis=0))
            price_rows(self.network, plan, one.repeat(len(free)), flow)
            is_new = (flow.late != row.late).any(axis=1)
            hopeful = np.flatnonzero(is_new & (flow.losses < row.losses[0]))
            tried = hopeful[
                np.argsort(flow.losses[hopeful])[: FLIPS_TRIED if row.losses[0] < np.inf else None]
            ]
            if not (len(tried) and self._try_late(plan, one, row, flow.late[tried])):
                break

    def _prove(
        self, plan: Array, scenarios: Array, recourse: Recourse, most_sites: int, clock: Clock
    ) -> None:
        cost = np.where(plan, 0.0, self.late_cost)
        if np.count_nonzero(cost[~plan] < np.inf) > most_sites:
            return
        self._search(plan, scenarios, recourse, 0, 0, clock)
        relaxation, work = self.relaxation(plan), np.inf if self.proof_sites.always > 0 else LUCKY_WORK
        rounding = SUM_ROUNDING * (self.table.span[scenarios] + self.site_cost)
        for k in np.flatnonzero(~np.isnan(recourse.losses)).tolist():
            row = recourse.rows(slice(k, k + 1))
            while True:
                proof = relaxation.proof(int(scenarios[k]), cost, plan, row.losses[0] - rounding[k], 0.0)
                proof.advance(work, clock)
                if proof.verdict in (PROVED, UNFINISHED):
                    break
                row.late[0], row.state[0] = proof.solution & ~plan, proof.state
                self.assign(plan, scenarios[k : k + 1], row)
            row.losses[0] = row.losses[0] if proof.verdict == PROVED else np.nan

    def _check(self, is_open: Array, scenario: int, ceiling: float) -> Check:
        if any(state is not None for state in super()._check(is_open, scenario, ceiling)):
            for loss, state in _packings(self.network, is_open, scenario, ceiling):
                yield state.copy() if loss < ceiling else None


def _packings(
    network: Network, is_open: Array, scenario: int, ceiling: float
) -> Iterator[tuple[float, Array]]:
    """After each slice of a search for the best assignment: the least loss so far, and its state."""
    flows, options, path = make_flows(network), make_options(network), make_packing(network)
    state, is_done = np.zeros(len(is_open) + len(network.start) - 1), False
    while not is_done:
        work = int(flows.work[0]) + CHECK_WORK
        is_done, loss = pack(network, flows, options, path, scenario, is_open, state, float(ceiling), work)
        yield loss, state

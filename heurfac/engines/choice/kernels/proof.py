"""Branch and bound on one scenario, with the bound that the rankings alone give."""

from heurfac.engines.proofs import PROVED, REFUTED, UNFINISHED
from heurfac.engines.ranked.kernels.cuts import Index, Pool, gather_cuts
from heurfac.engines.ranked.kernels.prices import Cuts, Options, improve_prices, lagrangian
from heurfac.engines.ranked.kernels.proof import (
    LAST_BOUND,
    STEPS,
    WORK,
    Path,
    Prices,
    gather,
    keep_prices,
    move_on,
    round_sites,
)
from heurfac.engines.ranked.kernels.table import Table, favourite, scenario_rows
from heurfac.runtime.jit import inner, ix, kernel


@kernel
def prove_choices(
    table: Table,
    scenario: int,
    prices: Prices,
    pool: Pool,
    options: Options,
    cuts: Cuts,
    index: Index,
    path: Path,
    target: float,
    slack: float,
    work: int,
) -> int:
    """Go on until `work` is reached. A bound closes a node only if it passes the target by `slack`."""
    while path.counts[WORK] < work:
        paid, free = gather(table, scenario, prices, options, path)
        gather_cuts(pool, options, path.entry, cuts, index)
        bound = paid + lagrangian(options, cuts)
        if free and bound < target + slack:
            improve_prices(options, cuts, STEPS)
            bound = paid + lagrangian(options, cuts)
            keep_prices(table, prices, pool, options, cuts, index, path, bound < target + slack)
        path.marks[LAST_BOUND] = bound
        if bound < target + slack and _rounded_loss(table, scenario, options, path) < target:
            return REFUTED
        if not move_on(options, cuts, path, bound, free, target, slack):
            return PROVED
    return UNFINISHED


@inner
def _rounded_loss(table: Table, scenario: int, options: Options, path: Path) -> float:
    """The true loss of the sites that the bound's solution mostly opens."""
    value, demand = scenario_rows(table, scenario)
    cost, revenue = round_sites(options.opened, options.cost, path), 0.0
    for j in range(len(demand)):
        revenue += demand[j] * value[ix(favourite(table, j, path.solution))] if demand[j] else 0.0
    return cost - revenue

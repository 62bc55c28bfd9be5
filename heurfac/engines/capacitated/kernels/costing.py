"""With capacities a site's revenue is no sum over customers, so each set of sites is costed by itself."""

from heurfac.engines.capacitated.kernels.loads import load, meet_demand, open_sites, true_loss, violation
from heurfac.engines.capacitated.kernels.state import LOSS, Capacities, Loads
from heurfac.engines.kernels.subsets import ALWAYS
from heurfac.engines.ranked.kernels.table import Table
from heurfac.model.checks import Array
from heurfac.runtime.jit import kernel, wide


@kernel
def capacitated_losses(
    table: Table,
    caps: Capacities,
    loads: Loads,
    plan: Array,
    late: Array,
    losses: Array,
    violations: Array,
    scenarios: Array,
) -> None:
    """Entry k of `losses` belongs to scenarios[k], and so does row k of `late` unless it has only one."""
    row, late_costs = wide(0), 0.0
    for k in range(len(scenarios)):
        if k < len(late):
            late_costs = open_sites(table, caps, loads, row, scenarios[k], plan, late[k])
        else:
            meet_demand(table, caps, loads, row, scenarios[k])
            loads.totals[row, LOSS] += late_costs
        losses[k], violations[k] = true_loss(loads, row), violation(loads, row)


@kernel
def cost_sets(
    table: Table, caps: Capacities, loads: Loads, scenario: int, bit: Array, begin: int, vector: Array
) -> None:
    """Minus the revenue of the sets from number `begin` on. subsets.py says how they are numbered."""
    row = wide(0)
    for k in range(len(vector)):
        for i in range(len(bit)):
            loads.is_open[row, i] = bit[i] == ALWAYS or (bit[i] >= 0 and not (begin + k) >> bit[i] & 1)
        load(table, caps, loads, row, scenario)
        vector[k] = true_loss(loads, row)

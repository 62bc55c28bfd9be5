"""With capacities a site's revenue is no sum over customers, so each set of sites is costed by itself."""

from heurfac.model.checks import Array
from heurfac.recourse.kernels.layout import Table
from heurfac.recourse.kernels.loads import forfeit, load, open_sites
from heurfac.recourse.kernels.queues import LOSS, Loads, Queues
from heurfac.recourse.kernels.subsets import OPEN, transform
from heurfac.runtime.jit import flag, kernel, wide


@kernel
def capacitated_losses(
    table: Table, queues: Queues, loads: Loads, plan: Array, late: Array, losses: Array, scenarios: Array
) -> None:
    """Entry k of `losses` belongs to scenarios[k], and so does row k of `late` unless it has only one."""
    row = wide(0)
    for k in range(len(scenarios)):
        open_sites(table, queues, loads, row, scenarios[k], plan, late[min(k, len(late) - 1)])
        losses[k] = loads.totals[row, LOSS] + forfeit(table, queues, loads, row)


@kernel
def cost_sets(
    table: Table, queues: Queues, loads: Loads, scenario: int, bit: Array, begin: int, vector: Array
) -> None:
    """Minus the revenue of the sets from number `begin` on. subsets.py says how they are numbered."""
    row = wide(0)
    for k in range(len(vector)):
        for i in range(len(bit)):
            loads.is_open[row, i] = bit[i] == OPEN or (bit[i] >= 0 and not (begin + k) >> bit[i] & 1)
        load(table, queues, loads, row, scenario)
        vector[k] = loads.totals[row, LOSS] + forfeit(table, queues, loads, row)


@kernel
def add_best_recourse(vector: Array, costs: Array) -> None:
    transform(vector, costs, flag(True))

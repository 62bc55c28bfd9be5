"""Copy the part of a table that a search can touch."""

from heurfac.engines.ranked.kernels.table import Table
from heurfac.model.checks import Array
from heurfac.runtime.jit import ix, kernel, wide


@kernel
def measure_cuts(
    table: Table, customers: Array, plan: Array, inside: Array, spare: int, lengths: Array, used: Array
) -> None:
    """Cut each ranking before a plan site that is not `inside`, or after `spare` that are.

    The length is -1 for a customer who can reach no site inside. `used` marks the others' sites.
    """
    none = len(plan)
    for k in range(len(customers)):
        base = e = wide(table.start[customers[k]])
        passed, reaches = 0, False
        while table.site[ix(e)] < none and passed < spare:
            i = table.site[ix(e)]
            if plan[i] and not inside[i]:
                break
            passed, reaches, e = passed + plan[i], reaches or inside[i], e + 1
        lengths[k] = e - base if reaches else -1
        for entry in range(base, e if reaches else base):
            used[table.site[ix(entry)]] = True


@kernel
def copy_cuts(
    table: Table, customers: Array, plan: Array, number: Array, part: Table, scratch: Array
) -> None:
    """Fill the rankings and the clients of `part`, whose `start` is given. `number` renames the sites."""
    start, client_start, value, none = part.start, part.client_start, table.value[0], len(plan)
    for k in range(len(customers)):
        source, target = wide(table.start[customers[k]]), wide(start[k])
        length = start[k + 1] - target - 2
        for r in range(length):
            i = number[table.site[ix(source + r)]]
            part.site[ix(target + r)], part.value[0, ix(target + r)] = i, value[ix(source + r)]
            client_start[i + 1] += 1
        stop = table.site[ix(source + length)]
        beyond = source + length if stop < none and plan[stop] else table.start[customers[k] + 1] - 1
        for r in range(length, length + 2):
            part.site[ix(target + r)], part.value[0, ix(target + r)] = len(client_start) - 1, value[beyond]
        scratch[k] = k
    waiting, cursor = scratch[: len(customers)], scratch[len(customers) :]
    for i in range(len(client_start) - 1):
        cursor[i] = client_start[i]
        client_start[i + 1] += client_start[i]
    rank, count = 0, len(waiting)
    while count:  # A rank at a time, so that each site's keenest clients come first.
        kept = 0
        for k in waiting[:count]:
            i = part.site[start[k] + rank]
            if i < len(client_start) - 1:
                part.client[cursor[i]], part.client_rank[cursor[i]] = k, rank
                cursor[i] += 1
                waiting[kept], kept = k, kept + 1
        rank, count = rank + 1, kept

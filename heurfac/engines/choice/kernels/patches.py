"""Find a neighbourhood of sites, and its customers, from the rankings alone."""

from heurfac.engines.ranked.kernels.table import Table
from heurfac.model.checks import Array
from heurfac.runtime.jit import ix, kernel, wide

KEEN_CLIENTS, TOP_SITES = 6, 5  # A site's neighbours are the top sites of its keenest clients.


@kernel
def grow_patch(table: Table, seeds: Array, inside: Array, patch: Array, seen: Array, customers: Array) -> int:
    """Fill `patch` breadth first from the first seed, and from the next where that runs dry.

    List its sites' clients in `customers`, and return their number.
    """
    size, done, count, seed = 0, 0, 0, 0
    while size < len(patch):
        if done == size:
            while inside[seeds[seed]]:
                seed += 1
            patch[size], inside[seeds[seed]], size = seeds[seed], True, size + 1
        begin, done = wide(table.client_start[patch[done]]), done + 1
        for k in range(begin, min(begin + KEEN_CLIENTS, wide(table.client_start[patch[done - 1] + 1]))):
            base = wide(table.start[table.client[k]])
            for e in range(base, min(base + TOP_SITES, wide(table.start[table.client[k] + 1]) - 2)):
                if size < len(patch) and not inside[table.site[e]]:
                    patch[size], inside[table.site[e]], size = table.site[e], True, size + 1
    for i in patch:
        for k in range(wide(table.client_start[i]), wide(table.client_start[i + 1])):
            j = table.client[ix(k)]
            customers[count], count = j, count + (not seen[j])
            seen[j] = True
    return count

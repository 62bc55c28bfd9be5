"""The two passes over the sample that merge its scenarios. ranked/merging.py explains the bands."""

from heurfac.model.checks import Array
from heurfac.runtime.jit import ix, kernel


@kernel
def sum_catchments(rows: Array, scenarios: Array, catchment: Array, totals: Array) -> None:
    """Add each column of the scenarios' rows to its catchment's total."""
    for s in range(len(scenarios)):
        row, total = rows[scenarios[s]], totals[s]
        for j in range(len(row)):
            total[ix(catchment[j])] += row[j]


@kernel
def sum_bands(
    rows: Array, scenarios: Array, catchment: Array, begins: Array, ends: Array, edges: Array, bands: Array
) -> None:
    """In catchment c, scenario s covers the levels from begins[s, c] to ends[s, c]. Band k gets its part."""
    for s in range(len(scenarios)):
        row = rows[scenarios[s]]
        for j in range(len(row)):
            begin, end, k = begins[s, ix(catchment[j])], ends[s, ix(catchment[j])], 0
            for edge in range(1, len(bands)):
                k += edges[ix(edge)] <= begin
            while k < len(bands) and edges[ix(k)] < end:
                bands[ix(k), j] += row[j] * (min(end, edges[ix(k + 1)]) - max(begin, edges[ix(k)]))
                k += 1

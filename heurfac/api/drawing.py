"""How many scenarios to draw, and unseen ones in chunks that fit in memory."""

import math
from collections.abc import Iterator

import numpy as np

from heurfac.problem.problem import (
    DEFAULT_SAMPLES,
    Problem,
    drawn,
    earnings_of,
    only,
    unweighted,
    with_outages,
)

CHUNK_CELLS = 4_000_000
USUAL_SECONDS = 20.0  # What the sample is sized for, without a time limit.
FEWEST, MOST = 200, 120_000  # With the most, a quantile's error is a few thousandths of the losses' spread.
MOST_CELLS = 25_000_000  # Of incomes or demand. Each is held about three times.
SEARCH_PASSES = 1500  # A search prices all scenarios about this often.
ORACLE_SHARE = 0.05  # Of the time. An oracle that needs no more beats any search.


def paying_samples(problem: Problem, seconds: float) -> int:
    """As many scenarios as a solve can use in this time. It is a rule of thumb, so that a seed repeats."""
    seconds, sites = seconds if seconds < math.inf else USUAL_SECONDS, len(problem.sites)
    cells = _cells(problem)
    by_search = seconds / (SEARCH_PASSES * 2e-8 * (len(problem.customers) + sites + 50))
    by_oracle = ORACLE_SHARE * seconds / (1e-7 * (2.0 ** min(sites, 40) + cells))
    count = int(min(max(by_search, by_oracle, FEWEST), MOST, max(MOST_CELLS / cells, 1)))
    return int(float(f"{count:.2g}")) if count > DEFAULT_SAMPLES else count


def chunks(
    sample: Problem, fresh: int | Problem, rng: np.random.Generator, most: float = math.inf
) -> Iterator[Problem]:
    """So many new draws, or these held-out scenarios without their weights."""
    size = int(max(min(CHUNK_CELLS // _cells(sample), most), 1))
    count = (fresh.scenarios or 0) if isinstance(fresh, Problem) else fresh
    for begin in range(0, count, size):
        numbers = np.arange(begin, min(begin + size, count))
        chunk = only(fresh, numbers) if isinstance(fresh, Problem) else drawn(sample, len(numbers), rng)
        yield unweighted(with_outages(chunk, rng))


def _cells(problem: Problem) -> int:
    return math.prod(earnings_of(problem).axes.values()) + len(problem.sites)

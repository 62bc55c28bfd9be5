"""From the user's problem to the pairs that can matter."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.errors import InputError
from heurfac.model.limits import Limits
from heurfac.model.rankings import Rankings
from heurfac.problem.earnings import Earnings

BLOCK_PAIRS = 2**17  # Pairs are sifted a block at a time, whose temporaries stay in the processor's cache.


class Pairs(NamedTuple):
    rankings: Rankings
    income: Array  # scenarios x pairs, or one row for all: what a unit brings there
    unserved: Array  # customer -> what a unit brings if it is not served


def income_blocks(earnings: Earnings) -> Iterator[tuple[slice, Rankings, Array]]:
    """Runs of customers, with their rankings and the incomes of those pairs."""
    for customers, block in earnings.rankings.blocks(BLOCK_PAIRS):
        begin, customer = earnings.rankings.start[customers.start], block.customer() + customers.start
        income = earnings.unit_incomes(slice(begin, begin + len(block.site)), customer)
        if (income[0] == -np.inf).any():
            raise InputError("preferences lists a site whose cost is infinite. Leave it out of that ranking.")
        yield customers, block, income


def ranked_pairs(earnings: Earnings, limits: Limits, trim: bool) -> Pairs:
    """`trim` cuts each ranking after the last site that earns more than not serving does."""
    unserved = earnings.unserved_income
    lengths, sites, values = [], [], []
    for customers, block, income in income_blocks(earnings):
        best = income.max(axis=0)
        kept = _reachable(block, limits)
        if trim:
            kept &= block.up_to(block.last(kept & (best > block.per_pair(unserved[customers]))))
        block = block.select(kept)
        lengths.append(block.lengths)
        sites.append(block.site)
        declined = block.per_pair(unserved[customers])
        values.append(np.maximum(income[:, kept], declined))
    rankings = Rankings.of_lengths(np.concatenate(lengths), np.concatenate(sites))
    return Pairs(rankings, values[0] if len(values) == 1 else np.hstack(values), unserved)


def _reachable(rankings: Rankings, limits: Limits) -> Array:
    """Nobody goes to a closed site, or past one that is always open."""
    if limits.free.all():
        return np.ones(len(rankings.site), bool)
    settled = rankings.first(limits.required[rankings.site])
    return ~limits.barred[rankings.site] & rankings.up_to(np.where(settled < 0, len(rankings.site), settled))


def usual_site_cost(pairs: Pairs, demand: Array, limits: Limits, late_cost: Array) -> float:
    """The median first cost. Where sites are free, the next best measure of what one decision changes."""
    costs = _middle(limits.first_cost[limits.free]) or _middle(late_cost[limits.free])
    return costs or _middle(np.abs(pairs.income)) * _middle(demand) or 1.0


def _middle(amounts: Array) -> float:
    amounts = amounts[(amounts > 0) & (amounts < np.inf)]
    return float(np.quantile(amounts, 0.5, method="lower")) if len(amounts) else 0.0

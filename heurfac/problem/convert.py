"""The one place where the user's problem becomes the sample that the solvers see."""

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.errors import InputError
from heurfac.model.levels import Levels
from heurfac.model.limits import Limits
from heurfac.model.phrases import some
from heurfac.model.rankings import Rankings
from heurfac.problem.earnings import Earnings
from heurfac.problem.problem import Problem, choices_of, earnings_of, with_scenarios
from heurfac.recourse.sample import Sample, make_sample
from heurfac.recourse.table import Pairs

BLOCK_PAIRS = 2**17  # Pairs are sifted a block at a time, whose temporaries stay in the processor's cache.


def to_sample(problem: Problem, trim: bool = True) -> Sample:
    """`trim` cuts each ranking after the last site that earns more than not serving does."""
    assert problem.scenarios is not None
    earnings, limits = earnings_of(problem), choices_of(problem).limits()
    pairs = _pairs(earnings, limits, trim)
    stranded = (pairs.rankings.lengths == 0) & (pairs.unserved == -np.inf)
    levels = Levels(problem.scenarios, problem.weights)
    if stranded.any() and (earnings.demand[levels.counted][:, stranded] > 0).any(axis=1).all():
        stranded &= earnings.demand.any(axis=0)
        names = some(problem.customers[j] for j in np.flatnonzero(stranded))
        raise InputError(f"Everyone must be served, but no site that may open can serve: {names}.")
    late_cost = np.where(limits.barred, np.inf, problem.second_cost)
    return make_sample(pairs, earnings.demand, levels, limits, late_cost, _binding(problem))


def best_case_sample(problem: Problem, sample: Sample) -> tuple[Sample, str]:
    """The outcomes that the best case ranges over, and their source. Sites open late at their lesser cost."""
    earnings, source = earnings_of(problem), "scenarios"
    upper = earnings.source.upper() if earnings.source else None
    if upper is not None:
        top = np.broadcast_to(upper, (1, *earnings.axes.values())).copy()
        problem, source = with_scenarios(problem, top), "distribution"
    if upper is not None or not sample.limits.free.all():
        sample = to_sample(problem.replace(status=None, min_open=None))
    return sample.with_late_cost(np.minimum(problem.first_cost, problem.second_cost)), source


def _binding(problem: Problem) -> Array | None:
    """The capacities, unless every site could take all demand. The quicker kernels then give the same."""
    if problem.capacity is None or problem.capacity.min() >= earnings_of(problem).demand.sum(axis=1).max():
        return None
    return problem.capacity


def _pairs(earnings: Earnings, limits: Limits, trim: bool) -> Pairs:
    unserved = earnings.unserved_income
    lengths, sites, values = [], [], []
    for customers, block in earnings.rankings.blocks(BLOCK_PAIRS):
        begin, customer = earnings.rankings.start[customers.start], block.customer() + customers.start
        income = earnings.unit_incomes(slice(begin, begin + len(block.site)), customer)
        best = income.max(axis=0)
        if (best == -np.inf).any():
            raise InputError("preferences lists a site whose cost is infinite. Leave it out of that ranking.")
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

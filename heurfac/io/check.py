"""What was read, and what looks wrong with it."""

import math

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.criteria import USUAL_ALPHA, Criterion, GivenLevel, Mean
from heurfac.model.phrases import money, some
from heurfac.model.rankings import Rankings
from heurfac.problem.one_off import closing_costs, has_today, open_today
from heurfac.problem.origin import described
from heurfac.problem.problem import (
    DEFAULT_SAMPLES,
    OVERRIDES,
    Problem,
    awaits_outages,
    choices_of,
    earnings_of,
    origin_of,
)
from heurfac.problem.service import BOTH_OVERFLOWS

BLOCK_PAIRS = 2**17  # So that no temporary is as large as the problem.
CHOSEN_LEVEL = 0.8  # About what W and V choose.
TOTALS_SAMPLES = 20  # Of a distribution, for a rough total.
TYPICAL_PAIRS = 100_003
TAIL_SCENARIOS = 10  # With fewer beyond the quantile, it is mostly noise.


def facts(problem: Problem) -> list[str]:
    limits = choices_of(problem).limits()
    pairs, late = (
        len(earnings_of(problem).rankings.site),
        int((np.isfinite(problem.second_cost) & ~limits.barred).sum()),
    )
    lines = [
        described(len(problem.sites), len(problem.customers), problem.scenarios)
        + ("" if problem.weights is None else " with weights"),
        f"{pairs:,} of {len(problem.sites) * len(problem.customers):,} site-customer pairs are allowed",
        f"sites already open: {limits.required.sum():,}; closed: {limits.barred.sum():,}; "
        f"able to open late: {late:,}",
    ]
    given = [f"{name}: {value:g}" for name in OVERRIDES if (value := getattr(problem, name)) is not None]
    given += [f"sites in today's network: {open_today(problem).sum():,}"] if has_today(problem) else []
    given += [
        f"what if: {name} = {value}" for name, value in problem.changes.items() if name not in OVERRIDES
    ]
    return [*lines, totals(problem), *given, *origin_of(problem).notes]


def totals(problem: Problem) -> str:
    """The figures in which a slip of a unit shows. A typical amount is the median."""
    earnings = earnings_of(problem)
    has_units = earnings.form != "incomes" and (earnings.varying is not None or bool(earnings.per_unit))
    parts = [_total_demand(problem)] if has_units else []
    if problem.capacity is not None:
        capacity = float(problem.capacity[~choices_of(problem).limits().barred].sum())
        parts.append(f"capacity is {_figure(capacity) if capacity < np.inf else 'unlimited'}")
    parts.append(f"a typical site costs {_figure(np.median(problem.first_cost))}")
    if earnings.form != "incomes" and len(amounts := typical_amounts(problem)):
        what = f"{'unit' if has_units else 'customer'} {'costs' if earnings.minimises_cost else 'earns'}"
        if not earnings.minimises_cost and (amounts > 0).any():  # Most pairs may be too far apart to pay.
            amounts = amounts[amounts > 0]
        parts.append(f"a typical {what} {_figure(np.median(amounts))}")
    text = "; ".join(parts)
    return f"{text[0].upper()}{text[1:]}."


def _total_demand(problem: Problem) -> str:
    sample = problem if problem.scenarios else problem.sample(TOTALS_SAMPLES)
    demand = earnings_of(problem).per_unit.get("demand", earnings_of(sample).demand)
    total = _figure(np.average(demand.sum(axis=1), weights=sample.weights))
    about, period = "" if problem.scenarios else "about ", problem.period or "scenario"
    return f"demand is {about}{total} in a {period}"


def _figure(value: float | np.floating) -> str:
    return money(float(value)).removesuffix(".00")


def typical_amounts(problem: Problem) -> Array:
    """The cost or the margin of a unit, on all pairs or on many that are evenly spaced."""
    earnings = earnings_of(problem)
    rankings = earnings.rankings
    pairs = np.linspace(0, len(rankings.site) - 1, min(TYPICAL_PAIRS, len(rankings.site))).round().astype(int)
    customer = np.searchsorted(rankings.start, pairs, side="right") - 1
    amounts = earnings.unit_incomes(pairs, customer)[0] * (-1 if earnings.minimises_cost else 1)
    if "demand" in earnings.per_unit:
        demand = earnings.per_unit["demand"][0][customer]
        return amounts[demand > 0] / demand[demand > 0]
    return amounts


def input_warnings(problem: Problem, criterion: Criterion | None, samples: int | None = None) -> list[str]:
    """The reader's warnings, and then our doubts about the problem."""
    return [*origin_of(problem).warnings, *doubts(problem, criterion, samples)]


def doubts(problem: Problem, criterion: Criterion | None, samples: int | None) -> list[str]:
    found = _who_decides(problem) + _nothing_to_close(problem) + _left_out(problem)
    return found + _too_few(problem, criterion, samples or DEFAULT_SAMPLES)


def _nothing_to_close(problem: Problem) -> list[str]:
    if problem.closing_cost is None or not problem.closing_cost.any() or open_today(problem).any():
        return []
    return ["closing_cost is never paid, since no site has the status existing."]


def _who_decides(problem: Problem) -> list[str]:
    if problem.overflow is None and problem.capacity is not None:
        return [f'There are capacities, but overflow is not set, so it is taken as "lost". {BOTH_OVERFLOWS}']
    if problem.overflow != "rerouted":
        return []
    earnings = earnings_of(problem)
    customer = earnings.rankings.customer()
    if not ((np.diff(earnings.unit_incomes(slice(None), customer)[0]) > 0) & (np.diff(customer) == 0)).any():
        return []
    return [
        'With overflow = "rerouted" you decide who is served from where. The ranks then only say which pairs '
        'exist, and their order is not used. If customers choose for themselves, set overflow = "lost".'
    ]


def _left_out(problem: Problem) -> list[str]:
    earnings, barred = earnings_of(problem), choices_of(problem).limits().barred
    rankings, count = earnings.rankings, len(problem.customers)
    servable, earning, wanted = np.zeros(count, bool), np.zeros(count, bool), np.zeros(len(barred), bool)
    for customers, block in rankings.blocks(BLOCK_PAIRS):
        usable = ~barred[block.site] if barred.any() else np.ones(len(block.site), bool)
        servable[customers] = _any_by_customer(block, usable)
        if not wanted.all():
            wanted[block.site] = True
        if earnings.form == "margin":
            begin = rankings.start[customers.start]
            pairs, customer = slice(begin, begin + len(block.site)), block.customer() + customers.start
            earning[customers] = _any_by_customer(
                block, usable & (earnings.unit_incomes(pairs, customer)[0] > 0)
            )
    groups = [
        ("No site can serve", problem.customers, ~servable, origin_of(problem).too_short),
        ("No customer would ever go to", problem.sites, ~wanted & ~barred, ""),
        (
            "No site earns anything from",
            problem.customers,
            servable & ~earning & (earnings.form == "margin"),
            "",
        ),
    ]
    return [
        f"{what} ({marked.sum():,}): {some(ids[k] for k in np.flatnonzero(marked))}. {advice}".strip()
        for what, ids, marked, advice in groups
        if marked.any()
    ]


def _any_by_customer(rankings: Rankings, marked: Array) -> Array:
    return np.logical_or.reduceat(np.append(marked, False), rankings.start[:-1]) & (rankings.lengths > 0)


def _too_few(problem: Problem, criterion: Criterion | None, samples: int) -> list[str]:
    earnings, count = earnings_of(problem), problem.scenarios or samples
    count = max(count, samples) if awaits_outages(problem) else count
    is_fixed = earnings.minimises_cost or earnings.has_shortage_costs or closing_costs(problem).any()
    usual = USUAL_ALPHA if is_fixed else CHOSEN_LEVEL
    alpha = criterion.alpha if isinstance(criterion, GivenLevel) else usual
    is_certain = count == 1 and (earnings.minimises_cost or not isinstance(criterion, GivenLevel))
    as_ordered = origin_of(problem).made_up and not isinstance(criterion, GivenLevel)
    if is_certain or as_ordered or isinstance(criterion, Mean):
        return []
    needed = math.ceil(TAIL_SCENARIOS / (1 - alpha) - 1e-9) if alpha < 1 else 0
    if count >= needed:
        return []
    beyond = math.floor(count * (1 - alpha) + 1e-9)
    few = {0: "none lies", 1: "only 1 lies"}.get(beyond, f"only {beyond} lie")
    return [
        f"Too few scenarios for level {alpha:g}: of {count:,}, {few} beyond the quantile. "
        f"About {needed:,} or more would steady it."
    ]

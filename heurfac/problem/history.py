"""Scenarios that are named by dates. Neighbours in time are alike, and there may be a trend."""

import math
import re
from collections.abc import Sequence

import numpy as np

from heurfac.model.checks import Array

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR = r"(?:19|20)\d\d"
_YEAR_FIRST = re.compile(rf"({_YEAR})(?:[-/. _]?[wqm]?(\d\d?)(?:[-/. ]?(\d\d?))?)?(?:[t ]\d\d:.*)?")
_YEAR_LAST = re.compile(rf"(?:(\d\d?)[-/. ]+)?(?:[a-z]{{1,4}} ?)?(\d\d?)[-/., ]+({_YEAR})")
STRONG_TREND = 0.25  # The share of the totals' variance that a straight line explains.
LEAST_FOR_TREND = 24  # With so many, chance alone explains that share about one time in a hundred.


def time_order(ids: Sequence[str] | None) -> Array | None:
    """The scenarios from first to last, or None unless every id is a date, week, month, quarter or year."""
    names = [_month_as_number(name.strip().lower()) for name in ids or ()]
    if not names:
        return None
    if all(dates := [_YEAR_FIRST.fullmatch(name) for name in names]):
        parts = np.array([date.groups("0") for date in dates if date], int)
    elif all(dates := [_YEAR_LAST.fullmatch(name) for name in names]):
        parts = np.array([date.groups("0")[::-1] for date in dates if date], int)
        if parts[:, 2].any() and _month_comes_first(parts):
            parts = parts[:, [0, 2, 1]]
    else:
        return None
    return np.lexsort(parts.T[::-1])


def _month_as_number(name: str) -> str:
    return re.sub(rf"({'|'.join(_MONTHS)})[a-z]*", lambda month: str(_MONTHS.index(month[1]) + 1), name)


def _month_comes_first(parts: Array) -> bool:
    """`parts` holds the year, the middle number and the first. If both could be months, days vary less."""
    if parts[:, 1:].max() > 12:
        return bool(parts[:, 1].max() > 12)
    return len(set(parts[:, 1])) < len(set(parts[:, 2]))


def blocks(order: Array, count: int, rng: np.random.Generator) -> Array:
    """`count` scenarios, in random runs of neighbours."""
    length = min(math.isqrt(len(order)) + 1, count)
    runs = [order[begin : begin + length] for begin in range(0, len(order), length)]
    return np.concatenate([runs[k] for k in rng.permutation(len(runs))])[:count]


def trend_warning(totals: Array) -> str | None:
    """`totals` has each scenario's whole demand, from first to last."""
    if len(totals) < LEAST_FOR_TREND or not np.ptp(totals) or totals.mean() <= 0:
        return None
    time = np.linspace(0, 1, len(totals))
    if np.corrcoef(time, totals)[0, 1] ** 2 < STRONG_TREND:
        return None
    change = np.polyfit(time, totals, 1)[0] / totals.mean()
    return (
        f"Demand {'rises' if change > 0 else 'falls'} by {abs(change):.0%} of its mean over this history, so "
        "the future may not be like it. Scale the periods to today's level, or keep only the recent ones."
    )

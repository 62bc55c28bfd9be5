"""Figures as a person would round them."""

import math
import re

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.phrases import money

WHOLE_FROM = 1000  # From here on, nobody cares for the cents.
_LARGE = {1e12: "trillion", 1e9: "billion", 1e6: "million"}


def places(size: float) -> int:
    """The decimals for amounts that go up to this size."""
    if size >= WHOLE_FROM:
        return 0
    return 2 if size >= 1 or not size else min(2 - math.floor(math.log10(size)), 15)


def tidy(value: float) -> str:
    if WHOLE_FROM <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return re.sub(r"(\.\d\d+?)0+$", r"\1", money(value))  # 0.25, and not 0.250.


def about(value: float) -> str:
    """Three digits, as in 4,270 or 3.4 million."""
    if not WHOLE_FROM <= abs(value) < 1e15:
        return money(value)
    near = float(f"{value:.3g}")
    return next(
        (f"{near / size:g} {name}" for size, name in _LARGE.items() if abs(near) >= size), f"{near:,.0f}"
    )


def quantity(value: float) -> str:
    """For units and distances, which need no trailing zeros."""
    return (
        f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 1e-3 or not value else "under 0.001"
    )


def adding_up(parts: Array, decimals: int, total: float | None = None) -> Array:
    """Round the parts so that they add up to their rounded total. Those nearest to halfway give way."""
    scaled = np.ravel(parts) * 10.0**decimals
    rounded = scaled.round()
    missing = round((scaled.sum() if total is None else total * 10.0**decimals) - rounded.sum())
    error = np.where(scaled == 0, -np.inf, (scaled - rounded) * np.sign(missing))
    rounded[np.argsort(-error, kind="stable")[: abs(missing)]] += np.sign(missing)
    return rounded.reshape(np.shape(parts)) / 10.0**decimals + 0.0


def duration(years: float) -> str:
    if years >= 1.95:
        return f"{years:.1f} years" if years < 10 else f"{years:,.0f} years"
    months = round(12 * years)
    return f"{months} months" if months > 1 else "about a month" if months else "under a month"

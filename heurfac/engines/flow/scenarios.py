"""Work on fewer scenarios: on one of those that are the same, or on a fair sample."""

from collections.abc import Callable

import numpy as np

from heurfac.engines.engine import Recourse
from heurfac.model.checks import Array


def distinct(*parts: Array) -> tuple[Array, Array]:
    """Each part has a row for each scenario. Return the first scenario of each kind, and each one's kind."""
    rows = np.hstack([np.ascontiguousarray(part).reshape(len(part), -1).view(np.uint8) for part in parts])
    _, first, kind = np.unique(rows.view(f"V{rows.shape[1]}")[:, 0], return_index=True, return_inverse=True)
    return first, kind


def once_for_each(
    solve: Callable[[Array, Recourse], None], scenarios: Array, recourse: Recourse, *parts: Array
) -> None:
    """Solve one of the scenarios that agree in all these parts, and copy its answer to the others."""
    first, kind = distinct(*parts)
    rows = recourse.rows(first)
    solve(scenarios[first], rows)
    recourse.put(np.arange(len(scenarios)), rows.rows(kind))


def thinned(weights: Array, most: int, offset: float) -> Array:
    """Weights on at most so many scenarios, which sum to 1. `offset` is a random number from 0 to 1.

    A heavy scenario keeps its weight. The others are sampled at even steps along their running total.
    """
    weights = weights / weights.sum()
    if np.count_nonzero(weights) <= most:
        return weights
    heavy = weights * (weights > 1 / most)
    reached, count = np.cumsum(weights - heavy), most - np.count_nonzero(heavy)
    chosen = np.searchsorted(reached, (np.arange(count) + 0.01 + 0.98 * offset) / count * reached[-1])
    return heavy + np.bincount(chosen, minlength=len(weights)) * reached[-1] / count

"""What the losses of independent scenarios say of unseen ones, whatever their distribution."""

import math

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.levels import ROUNDING, Levels

TAIL = 0.025  # Of the 95% interval, on each side.


def promise(losses: Array, levels: Levels, alpha: float) -> float | None:
    """A loss that the next scenario stays under with probability `alpha`, or None if they are too few.

    The k-th least of N losses does so with probability k / (N + 1).
    """
    level = alpha * (1 + 1 / levels.effective_count)
    return levels.quantile(losses, min(level, 1)) if level <= 1 + ROUNDING else None


def interval(
    losses: Array, alpha: float, likeness: float = 0.0, tail: float = TAIL
) -> tuple[float, float] | tuple[None, None]:
    """Two order statistics that hold the true quantile between them with probability 95% or more.

    `likeness` is the correlation of neighbours, which makes them count as fewer.
    """
    needed, count = samples_needed(alpha), int(len(losses) * (1 - likeness) / (1 + likeness))
    if needed is None or count < needed:
        return None, None
    lower, upper = np.searchsorted(binomial_cdf(count, alpha), [tail, 1 - tail])
    places = max(lower * len(losses) // count - 1, 0), min(-(-upper * len(losses) // count), len(losses) - 1)
    low, high = np.sort(losses)[list(places)]
    return float(low), float(high)


def samples_needed(alpha: float) -> int | None:
    """With fewer, even the extreme losses may well miss the quantile. At level 1 no number is enough."""
    return None if alpha == 1 else math.floor(math.log(TAIL) / math.log(max(alpha, 1 - alpha))) + 1


def binomial_cdf(count: int, chance: float) -> Array:
    """For 0 to `count` successes. Importing scipy.stats for this would double a small solve's time."""
    if chance == 1:
        return 1.0 * (np.arange(count + 1) == count)
    k = np.arange(1, count + 1)
    logarithms = np.append(0, np.cumsum(np.log((count + 1 - k) / k * chance / (1 - chance))))
    cumulative = np.cumsum(np.exp(logarithms - logarithms.max()))
    return cumulative / cumulative[-1]

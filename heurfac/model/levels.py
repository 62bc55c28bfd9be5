"""The one place where levels become ranks."""

import math

import numpy as np

from heurfac.model.checks import Array

ROUNDING = 1e-12  # Levels that differ by less are the same level.


class Levels:
    """The scenarios' probabilities. Those of weight 0 are left out of every ordering."""

    def __init__(self, count: int, weights: Array | None = None) -> None:
        weights = np.ones(count) if weights is None else weights
        self.probability = weights / weights.sum()
        self.counted = np.flatnonzero(weights)
        self.equal = bool(np.ptp(weights[self.counted]) == 0)
        self._steps = np.arange(1, len(self.counted) + 1) / len(self.counted)

    @property
    def step(self) -> float:
        """A small move of the level: one rank, or a tenth of a percent if that is more."""
        return max(1 / len(self.counted), 0.001)

    @property
    def effective_count(self) -> float:
        """So many equally likely scenarios would give a mean as steady."""
        return len(self.counted) if self.equal else float(1 / (self.probability**2).sum())

    def order(self, losses: Array) -> tuple[Array, Array]:
        """Return the scenarios from least loss to greatest, and the level reached at each."""
        order = self.counted[np.argsort(losses[self.counted])]
        return order, self._steps if self.equal else _cumulative(self.probability[order])

    def sort(self, losses: Array) -> tuple[Array, Array]:
        """Sort along the last axis. Return the losses and the level reached at each."""
        if len(self.counted) < losses.shape[-1]:
            losses = losses[..., self.counted]
        if self.equal:
            return np.sort(losses), self._steps
        order = np.argsort(losses)
        return np.take_along_axis(losses, order, -1), _cumulative(self.probability[self.counted][order])

    def quantile(self, losses: Array, alpha: float) -> float:
        """The least loss that is not exceeded with probability `alpha`. Never an interpolation."""
        ordered, levels = self.sort(losses)
        return float(ordered[rank(levels, alpha)])

    def tail_mean(self, losses: Array, alpha: float) -> float:
        """The mean of the worst 1 - `alpha` of the probability (CVaR)."""
        quantile = self.quantile(losses, alpha)
        if quantile == math.inf:
            return quantile
        excess = self.mean(np.maximum(losses - quantile, 0))
        return quantile + excess / (1 - alpha) if excess and alpha < 1 else quantile

    def mean(self, losses: Array) -> float:
        return float(self.probability[self.counted] @ losses[self.counted])

    def share(self, chosen: Array) -> float:
        """The probability of the scenarios marked True."""
        if self.equal:
            return int(chosen[self.counted].sum()) / len(self.counted)
        return math.fsum(self.probability[chosen]) / math.fsum(self.probability)  # Never above 1.


def least_level(alpha: float) -> float:
    """The least computed level that counts as `alpha`. Level 1 leaves out nothing, however unlikely."""
    return 1.0 if alpha >= 1 else alpha - ROUNDING


def rank(levels: Array, alpha: float) -> int:
    """The position of the first level that reaches `alpha`."""
    return int(np.searchsorted(levels, least_level(alpha)))


def _cumulative(probability: Array) -> Array:
    levels = np.cumsum(probability, axis=-1, dtype=np.longdouble).astype(float)
    np.minimum(levels, np.nextafter(1, 0), out=levels)
    levels[..., -1] = 1
    return levels

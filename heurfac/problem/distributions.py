"""Random incomes or demand. Each distribution draws arrays of the shape that its problem needs."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heurfac.model.checks import Array, numbers, real, shaped
from heurfac.model.errors import InputError


class Distribution(ABC):
    @abstractmethod
    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """Return independent scenarios along the first axis of `shape`."""

    def upper(self) -> Array | None:
        """Return the least upper bound of every entry, or None if there is none."""
        return None


class Uniform(Distribution):
    """Independent entries, each uniform from `low` to `high`: the paper's incomes."""

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        self._low = numbers("low", low, negative=True)
        self._high = numbers("high", high, negative=True)
        try:
            ordered = (self._low <= self._high).all()
        except ValueError:
            raise InputError(f"low has shape {self._low.shape}, but high has {self._high.shape}.") from None
        if not ordered:
            raise InputError("A uniform distribution has low above high. Swap them.")

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return rng.uniform(self._low, self._high, shape)

    def upper(self) -> Array:
        return self._high


class RegionalShocks(Distribution):
    """Demand that rises and falls by region: mean x regional factor x the customer's own factor.

    The factors are uniform on 1 +- `shock` and 1 +- `noise`. `regions` has a label per customer.
    `correlation` is the chance that all regions share one factor, and so their correlation.
    """

    def __init__(
        self,
        mean: ArrayLike,
        regions: ArrayLike,
        *,
        shock: float = 0.5,
        noise: float = 0.2,
        correlation: float = 0.0,
    ) -> None:
        self._mean = shaped("mean", numbers("mean", mean), customers=None)
        labels = shaped("regions", np.asarray(regions), customers=len(self._mean))
        self._region = np.unique(labels, return_inverse=True)[1]
        self._shock = real("shock", shock, 0, 1)
        self._noise = real("noise", noise, 0, 1)
        self._correlation = real("correlation", correlation, 0, 1)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        factor = rng.uniform(1 - self._shock, 1 + self._shock, (shape[0], self._region.max() + 1))
        shared = rng.random((shape[0], 1)) < self._correlation
        factor = np.where(shared, factor[:, :1], factor)
        return self._mean * factor[:, self._region] * rng.uniform(1 - self._noise, 1 + self._noise, shape)

    def upper(self) -> Array:
        return self._mean * (1 + self._shock) * (1 + self._noise)


class Sampler(Distribution):
    """Your own sampler: `function(rng, count)` returns `count` scenarios along its first axis.

    Give `upper` if the support has a greatest point. The best-case loss then comes from it.
    """

    def __init__(
        self, function: Callable[[np.random.Generator, int], ArrayLike], upper: ArrayLike | None = None
    ) -> None:
        if not callable(function):
            raise InputError("A sampler must be a function of (rng, count).")
        self._function = function
        self._upper = None if upper is None else numbers("upper", upper, negative=True)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return np.asarray(self._function(rng, shape[0]))

    def upper(self) -> Array | None:
        return self._upper


class Scattered(Distribution):
    """Independent demand around a mean. `spread` is the standard deviation as a share of the mean."""

    def __init__(self, kind: str, mean: Array, spread: float) -> None:
        self._kind, self._mean, self._spread = kind, mean, spread

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        if self._kind == "poisson":
            return rng.poisson(self._mean, shape)
        if self._kind == "normal":
            return self._mean * np.maximum(rng.normal(1, self._spread, shape), 0)
        variance = np.log1p(self._spread**2)
        return self._mean * rng.lognormal(-variance / 2, np.sqrt(variance), shape)


class Bootstrap(Distribution):
    """Whole scenarios of a history, drawn with replacement, so that customers keep their correlation."""

    def __init__(self, history: Array, probability: Array | None) -> None:
        self._history, self._probability = history, probability

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return self._history[rng.choice(len(self._history), shape[0], p=self._probability)]


class Scaled(Distribution):
    def __init__(self, original: Distribution, factor: float) -> None:
        self._original, self._factor = original, factor

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return self._factor * self._original.draw(rng, shape)

    def upper(self) -> Array | None:
        upper = self._original.upper()
        return None if upper is None else self._factor * upper


class _Frozen(Distribution):
    """A frozen scipy.stats distribution, univariate or multivariate."""

    def __init__(self, distribution: Any) -> None:
        self._scipy = distribution

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        if hasattr(self._scipy, "support"):
            return np.asarray(self._scipy.rvs(size=shape, random_state=rng))
        return np.reshape(self._scipy.rvs(size=shape[0], random_state=rng), shape)

    def upper(self) -> Array | None:
        if not hasattr(self._scipy, "support"):
            return None
        top = np.asarray(self._scipy.support()[1], float)
        return top if np.isfinite(top).all() else None


def as_distribution(given: Any) -> Distribution | None:
    """Return `given` as a distribution, or None if it is plain data."""
    if isinstance(given, Distribution):
        return given
    if hasattr(given, "rvs"):
        return _Frozen(given)
    return Sampler(given) if callable(given) else None

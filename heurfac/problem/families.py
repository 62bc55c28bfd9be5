"""The demand of the generated families. docs/families.md has the formulas."""

import numpy as np

from heurfac.model.checks import Array
from heurfac.problem.distributions import Distribution

NOISE = (0.7, 1.3)  # The range of each customer's own factor.


class RegionalDemand(Distribution):
    """Demand moves by region."""

    REGIONS, SHOCK = 8, (0.1, 1.9)

    def __init__(self, usual: Array, region: Array) -> None:
        self._usual, self._region = usual, region

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        factors = rng.uniform(*self.SHOCK, (shape[0], self.REGIONS))
        return self._usual * factors[:, self._region] * rng.uniform(*NOISE, shape)

    def upper(self) -> Array:
        return self._usual * self.SHOCK[1] * NOISE[1]


class PatchyDemand(Distribution):
    """Many small districts, some steady and some wild."""

    def __init__(self, usual: Array, district: Array, spread: Array) -> None:
        self._usual, self._district, self._spread = usual, district, spread

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        spread = self._spread
        factors = np.exp(spread * rng.standard_normal((shape[0], len(spread))) - spread**2 / 2)
        return self._usual * factors[:, self._district] * rng.uniform(*NOISE, shape)


class Hotspots(Distribution):
    """All demand lies around three random spots."""

    def __init__(self, usual: Array, points: Array) -> None:
        self._usual, self._points = usual, points

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        from scipy.spatial.distance import cdist

        demand = np.empty(shape)
        for scenario in demand:
            heat = np.exp(-(cdist(rng.random((3, 2)), self._points) ** 2) / 0.02).sum(axis=0)
            scenario[:] = self._usual * heat / heat.mean() * rng.uniform(0.9, 1.1)
        return demand

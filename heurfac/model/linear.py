"""A sparse mixed-integer model, built a block at a time."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heurfac.model.checks import Array

Axes = Sequence[Sequence[str]]


class _Lines:
    """The variables, or the rows. Names are spelt out only when a model is exported."""

    def __init__(self) -> None:
        self.count = 0
        self._blocks: list[tuple[str, Axes]] = []
        self._limits: list[Array] = []

    def add(self, name: str, axes: Axes, lower: ArrayLike, upper: ArrayLike, integer: bool = False) -> Array:
        shape = tuple(map(len, axes))
        index = self.count + np.arange(math.prod(shape)).reshape(shape)
        self.count += index.size
        self._blocks.append((name, axes))
        self._limits.append(
            np.array([np.broadcast_to(part, shape).ravel() for part in (lower, upper, integer)], float)
        )
        return index

    def limits(self) -> Array:
        """Three rows: lower limits, upper limits, and whether integer."""
        return np.hstack(self._limits)

    def names(self) -> list[str]:
        return [
            "_".join([name, *labels]) for name, axes in self._blocks for labels in itertools.product(*axes)
        ]


class LinearModel:
    """Minimise the variable `objective`."""

    def __init__(self) -> None:
        self.variables, self.rows = _Lines(), _Lines()
        self.objective = 0
        self._terms: list[list[Array]] = []

    def constrain(
        self,
        name: str,
        axes: Axes,
        *terms: tuple[ArrayLike, ArrayLike],
        least: ArrayLike = -np.inf,
        most: ArrayLike = np.inf,
    ) -> Array:
        """Add rows. Each term is (coefficients, variables), and is broadcast against the rows."""
        rows = self.rows.add(name, axes, least, most)
        for coefficients, variables in terms:
            self.add(rows, coefficients, variables)
        return rows

    def add(self, rows: ArrayLike, coefficients: ArrayLike, variables: ArrayLike) -> None:
        self._terms.append([part.ravel() for part in np.broadcast_arrays(coefficients, rows, variables)])

    def matrix(self) -> Any:
        from scipy.sparse import csc_array

        values, rows, columns = map(np.concatenate, zip(*self._terms, strict=True))
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = csc_array((values.astype(float), places), shape=(self.rows.count, self.variables.count))
        matrix.eliminate_zeros()
        return matrix

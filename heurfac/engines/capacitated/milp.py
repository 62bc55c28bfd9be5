"""The MILP's rows for capacities."""

import numpy as np

from heurfac.engines.milp import Labels
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.milp import ChoiceRows, Share
from heurfac.model.checks import Array
from heurfac.model.linear import Axes, LinearModel


class CapacityRows(ChoiceRows):
    def __init__(self, table: Table, scenarios: Array, formulation: str, capacity: Array) -> None:
        super().__init__(table, scenarios, formulation)
        self.capacity = capacity

    def _always_served(self, sites: int) -> Array:
        return np.zeros(1, bool)

    def _serve(self, model: LinearModel, labels: Labels, axes: Axes, u: Array, late: Array) -> Share:
        """A site serves any part of those who come, up to its capacity."""
        goes = super()._serve(model, labels, axes, u, late)
        served = model.variables.add("served", axes, 0, 1)
        rows = model.constrain("comes", axes, (1, served), most=goes.constant)
        for coefficients, variables in goes.terms:
            model.add(rows, -coefficients, variables)
        return self._within(self.capacity, model, labels, served, u, late)

"""The MILP's rows where the firm assigns."""

import numpy as np

from heurfac.engines.milp import Labels
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.milp import ChoiceRows, Share
from heurfac.model.checks import Array
from heurfac.model.linear import Axes, LinearModel


class FlowRows(ChoiceRows):
    def __init__(self, table: Table, scenarios: Array, formulation: str, capacity: Array) -> None:
        super().__init__(table, scenarios, formulation)
        self.capacity = capacity

    def _always_served(self, sites: int) -> Array:
        return np.zeros(1, bool)

    def _serve(self, model: LinearModel, labels: Labels, axes: Axes, u: Array, late: Array) -> Share:
        """A share for each pair. That it needs an open site is mostly implied, but tightens the model."""
        served = model.variables.add("served", axes, 0, 1)
        once = model.constrain("once", [labels.scenarios, labels.customers], most=1)
        model.add(once[:, self.customer], 1, served)
        model.constrain("is_open", axes, (1, served), (-1, u[self.site]), (-1, late[:, self.site]), most=0)
        return self._within(self.capacity, model, labels, served, u, late)

"""The MILP's rows where the firm assigns."""

import numpy as np

from heurfac.engines.milp import Labels
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.milp import ChoiceRows, Share
from heurfac.model.checks import Array
from heurfac.model.linear import Axes, LinearModel


class FlowRows(ChoiceRows):
    """`capacity` has a row for each of the scenarios, or one for all. `places` is that of `Limits`."""

    def __init__(
        self,
        table: Table,
        scenarios: Array,
        formulation: str,
        capacity: Array,
        places: Array,
        single_source: bool,
    ) -> None:
        super().__init__(table, scenarios, formulation)
        self.capacity, self.places, self.single_source = capacity, places, single_source

    def assignment(self, chosen: Array) -> Array | None:
        if not self.single_source:
            return None
        sites, (scenario, pair) = np.full(self.demand.shape, -1), np.nonzero(chosen[self.served.terms[0][1]])
        sites[scenario, self.customer[pair]] = self.site[pair]
        return sites

    def _always_served(self, sites: int) -> Array:
        return np.zeros(1, bool)

    def _serve(self, model: LinearModel, labels: Labels, axes: Axes, u: Array, late: Array) -> Share:
        """A share for each pair. That it needs an open site is mostly implied, but tightens the model."""
        served = model.variables.add(
            "served", axes, 0, self.capacity[:, self.site] > 0, integer=self.single_source
        )
        once = model.constrain("once", [labels.scenarios, labels.customers], most=1)
        model.add(once[:, self.customer], 1, served)
        model.constrain("is_open", axes, (1, served), (-1, u[self.site]), (-1, late[:, self.site]), most=0)
        self._open_once(model, labels, u, late)
        return self._within(self.capacity, model, labels, served, u, late)

    def _open_once(self, model: LinearModel, labels: Labels, u: Array, late: Array) -> None:
        """A place opens in one size, now or late. Otherwise its capacity could count twice."""
        firsts, place = np.unique(self.places, return_inverse=True)
        rows = model.constrain("open_once", [labels.scenarios, [labels.sites[i] for i in firsts]], most=1)
        for opened in u, late:
            model.add(rows[:, place], 1, opened)

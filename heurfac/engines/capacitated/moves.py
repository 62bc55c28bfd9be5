"""The prices of many moves at once. They nearly add up, as long as no two change the same site's load."""

from typing import NamedTuple

import numpy as np

from heurfac.engines.capacitated.kernels.moves import price_capacitated_flips
from heurfac.engines.capacitated.kernels.state import Capacities, make_loads
from heurfac.engines.local_search import Lists
from heurfac.engines.ranked.kernels.table import RUNNING_ROUNDING, Table
from heurfac.engines.ranked.merging import catchments
from heurfac.model.checks import Array


class CapacitatedMoves(NamedTuple):
    table: Table
    caps: Capacities

    def catchments(self, plan: Array) -> Array:
        return catchments(self.table, plan)

    def flipped_losses(self, plan: Array, scenarios: Array, late: Array, flips: Lists) -> Array:
        losses = np.empty((len(scenarios), len(flips.start) - 1))
        loads = make_loads(self.table, self.caps, 1, slack=RUNNING_ROUNDING)
        price_capacitated_flips(self.table, self.caps, loads, plan.copy(), scenarios, late, flips, losses)
        return losses

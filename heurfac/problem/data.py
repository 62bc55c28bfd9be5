"""What a problem holds. `Problem` adds the checks and the methods."""

import copy
import dataclasses
from collections.abc import Mapping
from typing import Any, Self

from heurfac.model.checks import Array
from heurfac.problem.earnings import Earnings
from heurfac.problem.lanes import Lanes
from heurfac.problem.origin import Origin


@dataclasses.dataclass(frozen=True, eq=False, init=False, repr=False)
class ProblemData:
    first_cost: Array
    second_cost: Array
    weights: Array | None
    sites: tuple[str, ...]
    customers: tuple[str, ...]
    status: tuple[str, ...]
    capacity: Array | None
    overflow: str | None
    single_source: bool
    group: Array | None
    availability: Array | None
    failure_chance: Array | None
    min_open: int | None
    max_open: int | None
    budget: float | None
    best_case_loss: float | None
    site_points: Array | None
    customer_points: Array | None
    geographic: bool
    scenario_ids: tuple[str, ...] | None
    setup_cost: Array | None
    closing_cost: Array | None
    horizon_years: float | None
    period: str | None
    service_distance: float | None
    far_cost: float
    site_names: Mapping[str, str]
    customer_names: Mapping[str, str]
    title: str
    currency: str
    unit: str
    _earnings: Earnings
    _lanes: Lanes
    _origin: Origin
    _changes: Mapping[str, Any]  # The what-ifs that made this problem.
    _status_today: tuple[str, ...]  # Before any of them opened or closed a site.

    def _with(self, **fields: Any) -> Self:
        """A copy with other fields, unchecked."""
        varied = copy.copy(self)
        vars(varied).update(fields)
        return varied

    def _with_earnings(self, **changes: Any) -> Self:
        return self._with(_earnings=dataclasses.replace(self._earnings, **changes))

    def _with_lanes(self, **changes: Any) -> Self:
        return self._with(_lanes=dataclasses.replace(self._lanes, **changes))

"""The sites' one-off costs. They count only once `horizon_years` says what they are spread over."""

from typing import Any

import numpy as np

from heurfac.io.tables.names import plain
from heurfac.io.tables.shape.table import Table
from heurfac.model.checks import Array
from heurfac.problem.one_off import ONE_OFF_COSTS


def claim_setup_cost(table: Table, settings: dict[str, Any]) -> None:
    """A column setup_cost may also stand for the first cost. With a horizon it is what is paid once."""
    if "horizon_years" in settings and "setup_cost" not in table.section:
        k = table.find("setup_cost")
        if k is not None and plain(table.header[k]) != plain(table.section.get("first_cost")):
            table.section = table.section | {"setup_cost": table.header[k]}


def read_one_off(table: Table, settings: dict[str, Any]) -> dict[str, Array]:
    """Call it once the first cost is read. A blank is 0."""
    found = [one for one in ONE_OFF_COSTS if table.has(one) and table.find(one) not in table.taken]
    if "horizon_years" in settings:
        if not found:
            table.warn("horizon_years is not used, since there is no column setup_cost or closing_cost.")
        return {column: np.nan_to_num(table.numbers(column, blank=True)) for column in found}
    for column in found:
        table.taken |= {k for k in [table.find(column)] if k is not None}
        table.warn(
            f"{column} is not used. It is paid once, so at the top of problem.toml set horizon_years, the "
            f'years to spread it over. If it should not count, add "sites.{column}" to ignore.'
        )
    return {}

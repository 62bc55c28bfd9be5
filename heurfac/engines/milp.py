"""What the MILP needs of an engine: the rows of its second stage. Amounts here are in money."""

from typing import NamedTuple, Protocol

from heurfac.model.checks import Array
from heurfac.model.linear import LinearModel


class Labels(NamedTuple):
    sites: list[str]
    customers: list[str]
    scenarios: list[str]


class Losses(NamedTuple):
    """Each scenario's loss: the sum over `terms` of coefficients x variables, less `income`."""

    terms: list[tuple[Array, Array]]
    income: Array

    def add_to(self, model: LinearModel, rows: Array, factor: Array | float = 1.0) -> None:
        for coefficients, variables in self.terms:
            model.add(rows, factor * coefficients, variables)


class MilpRows(Protocol):
    must_serve: bool  # whether a scenario can be infeasible
    is_tamed: bool  # whether any amount was cut down
    spans: Array  # scenario -> the most that its incomes and penalties can sum to, in size
    shortage: Array  # scenario -> the penalty for serving nobody, among those who may go without

    def add(self, model: LinearModel, labels: Labels, u: Array, late: Array) -> Losses:
        """Serve the customers from the sites that these variables open. The losses leave their costs out."""

    def serve_everyone(self, model: LinearModel, labels: Labels, counts: Array | None) -> None:
        """In the scenarios whose variable in `counts` is 1, or else in all."""

    def worst_losses(self, spending: float, sites: int) -> Array:
        """No plan need lose more, if it costs at most `spending` and so many sites are not closed."""

    def assignment(self, chosen: Array) -> Array | None:
        """Scenarios x customers: the site of each, or -1, if a solution sets these variables to 1.

        None where the open sites alone tell how best to serve.
        """

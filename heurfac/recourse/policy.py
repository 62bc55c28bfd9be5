"""What a method finds, before it is put in the user's terms."""

from dataclasses import dataclass, field

from heurfac.model.checks import Array
from heurfac.model.result import MilpReport, Progress


@dataclass(eq=False)
class Policy:
    """A plan, the sites that it opens late in each scenario, and the losses."""

    plan: Array
    late: Array
    losses: Array
    exact: bool = False


@dataclass(eq=False)
class Outcome:
    policy: Policy
    stopped_by: str
    lower_bound: float | None = None
    evaluations: int = 0
    history: list[Progress] = field(default_factory=list)
    milp: MilpReport | None = None

    def bound_meets(self, value: float, tolerance: float) -> bool:
        return self.lower_bound is not None and self.lower_bound >= value - tolerance

"""What a reader understood and assumed. It travels with the problem, into the result and the report."""

from dataclasses import dataclass, field

from heurfac.model.phrases import counted


@dataclass(frozen=True)
class Origin:
    summary: str = ""  # One line: what was read.
    notes: tuple[str, ...] = ()  # How each table was understood.
    warnings: tuple[str, ...] = ()  # What was left unused, or may not say what its author meant.
    too_short: str = ""  # If max_distance leaves a customer without a site: which value would do.
    made_up: bool = False  # The problem was generated, so its size is as the user asked.
    sizes: dict[str, tuple[str, str]] = field(default_factory=dict)  # site -> its id in the tables, its size


def described(sites: int, customers: int, scenarios: int | None) -> str:
    varying = "a distribution" if scenarios is None else counted(scenarios, "scenario")
    return f"{counted(sites, 'site')}, {counted(customers, 'customer')}, {varying}"

"""What a reader understood and assumed. It travels with the problem, into the result and the report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Origin:
    summary: str = ""  # One line: what was read.
    notes: tuple[str, ...] = ()  # How each table was understood.
    warnings: tuple[str, ...] = ()  # What was left unused, or may not say what its author meant.

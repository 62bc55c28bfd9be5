"""The criteria that a user chooses from. goal.py applies them to losses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from heurfac.model.checks import Array, real
from heurfac.model.errors import InputError


@dataclass(frozen=True)
class FixedLevel:
    """Minimise the loss that is not exceeded with probability `alpha`."""

    alpha: float
    name: ClassVar[str] = "fixed"

    def __post_init__(self) -> None:
        alpha = real("alpha", self.alpha)
        if not 0 < alpha <= 1:
            hint = f" For {alpha:g}%, write {alpha / 100:g}." if 1 < alpha <= 100 else ""
            raise InputError(f"alpha is a probability above 0 and at most 1, not {alpha:g}.{hint}")
        object.__setattr__(self, "alpha", alpha)


@dataclass(frozen=True)
class W:
    """Choose the level too, subject to (quantile - low) / 2 >= (1 - alpha)(sum of first costs - low)."""

    name: ClassVar[str] = "W"


@dataclass(frozen=True)
class V:
    """Choose the level too, subject to alpha (quantile - low) >= (1 - alpha)(the plan's cost - low)."""

    name: ClassVar[str] = "V"


@dataclass(frozen=True)
class General:
    """Choose the level too, subject to `function(u, alpha, quantile) >= 0`.

    The function must be continuous, and must not fall as `alpha` or `quantile` rises.
    """

    function: Callable[[Array, float, float], float]
    name: ClassVar[str] = "general"

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError("General needs a function of (u, alpha, quantile).")


Criterion = FixedLevel | W | V | General

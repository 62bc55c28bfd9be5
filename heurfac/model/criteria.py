"""The criteria that a user chooses from. goal.py applies them to losses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from heurfac.model.checks import Array, real
from heurfac.model.errors import InputError

USUAL_ALPHA = 0.9


class _HasLevel:
    alpha: float

    def __post_init__(self) -> None:
        alpha = real("alpha", self.alpha)
        if not 0 < alpha <= 1:
            hint = f" For {alpha:g}%, write {alpha / 100:g}." if 1 < alpha <= 100 else ""
            raise InputError(f"alpha is a probability above 0 and at most 1, not {alpha:g}.{hint}")
        object.__setattr__(self, "alpha", alpha)


@dataclass(frozen=True)
class FixedLevel(_HasLevel):
    """Minimise the loss that is not exceeded with probability `alpha`."""

    alpha: float
    name: ClassVar[str] = "fixed"


@dataclass(frozen=True)
class Mean(_HasLevel):
    """Minimise the expected loss. `alpha` is only the level of the quantile that is reported beside it."""

    alpha: float = USUAL_ALPHA
    name: ClassVar[str] = "mean"


@dataclass(frozen=True)
class CVaR(_HasLevel):
    """Minimise the mean loss in the worst 1 - `alpha` of the probability."""

    alpha: float = USUAL_ALPHA
    name: ClassVar[str] = "cvar"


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


GivenLevel = FixedLevel | Mean | CVaR
Criterion = GivenLevel | W | V | General
AIMS = ("sample", "future")


def named_criterion(name: str | None, alpha: float | None) -> Criterion | None:
    """A criterion as a command line or a study file names it. None leaves it to the problem."""
    if name in ("W", "V"):
        if alpha is not None:
            raise InputError(f"{name} chooses its own level. Remove alpha, or the criterion.")
        return W() if name == "W" else V()
    if name in ("mean", "cvar"):
        return (Mean if name == "mean" else CVaR)(USUAL_ALPHA if alpha is None else alpha)
    return None if alpha is None else FixedLevel(alpha)

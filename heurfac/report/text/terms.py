"""The words for a result's amounts. The solvers minimise a loss; a reader thinks of a profit or a cost."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from heurfac.model.phrases import money, percent, some
from heurfac.result.findings import Findings

WEIGHTED = ("mean", "cvar")  # The criteria whose value is not the quantile.


class Terms(NamedTuple):
    noun: str
    sign: int  # what a loss is multiplied by

    def of(self, loss: Any) -> Any:
        return self.sign * loss + 0.0  # Never minus zero.

    def amount(self, loss: float) -> str:
        return money(self.of(loss)) if math.isfinite(loss) else "not finite"

    def change(self, extra_loss: float) -> str:
        """With its sign, as in "+12.50"."""
        if not math.isfinite(extra_loss):
            return "customers go unserved"
        change = self.of(extra_loss)
        return f"{'+' if change > 0 else ''}{money(change)}"

    def at_worst(self, loss: float, verb: str = "is") -> str:
        """As in "the profit is at least 12.50"."""
        if not math.isfinite(loss):
            return "nothing can be promised"
        if self.sign > 0:
            return f"the {self.noun} {verb} at most {money(loss)}"
        if loss > 0:
            return f"the loss {verb} at most {money(loss)}"
        return f"the profit {verb} at least {money(-loss)}"


PROFIT, COST, LOSS = Terms("profit", -1), Terms("cost", 1), Terms("loss", 1)


def terms_of(result: Findings) -> Terms:
    return PROFIT if result.total_cost is None else COST


def what_if(changes: Mapping[str, Any]) -> str:
    """In the words that would ask for it again."""

    def written(value: Any) -> str:
        if isinstance(value, list):
            return some(value)
        return f"{value:.10g}" if isinstance(value, float) else str(value).lower()

    listed = "; ".join(f"{name} = {written(value)}" for name, value in changes.items())
    return f"What if: {listed}." if listed else ""


def share(part: float) -> str:
    """Three digits, but never 100% for less than all."""
    return percent(part) if 0.999 < part < 1 else f"{100 * part:.3g}%"


def in_sample(result: Findings, level: float) -> str:
    """A sample's figure is a count of its scenarios, and not a probability of the future."""
    if level == 1:
        return f"all of these {result.scenarios:,} scenarios"
    by_weight = "" if result.weights is None else ", by weight,"
    return f"{percent(level)} of these {result.scenarios:,} scenarios{by_weight}"


def measure(result: Findings) -> str:
    """The name of what the criterion judges plans by."""
    noun = terms_of(result).noun
    if result.scenarios == 1:
        return noun
    return {"mean": f"average {noun}", "cvar": tail(result)}.get(result.criterion, f"promised {noun}")


def tail(result: Findings) -> str:
    noun = terms_of(result).noun
    if result.alpha == 1:
        return f"{noun} in the worst scenario"
    return f"average {noun} in the worst {percent(1 - result.alpha)}"

"""The solvers minimise a loss. A reader thinks of a profit, or of a cost."""

import math
from typing import Any, NamedTuple

from heurfac.model.phrases import money
from heurfac.result.findings import Findings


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

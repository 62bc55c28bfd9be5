"""The words for a result's amounts. The solvers minimise a loss; a reader thinks of a profit or a cost."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from heurfac.model.phrases import money, percent, some
from heurfac.problem.distances import distance_unit
from heurfac.problem.problem import Problem, earnings_of, origin_of
from heurfac.problem.wording import site_labels
from heurfac.report.text import rounding
from heurfac.result.findings import Findings

WEIGHTED = ("mean", "cvar")  # The criteria whose value is not the quantile.


class Figure(NamedTuple):
    label: str
    amount: str


class Terms(NamedTuple):
    noun: str
    sign: int  # what a loss is multiplied by
    rounds: bool = False  # A page leaves out the cents of large amounts, and the terminal does not.
    currency: str = ""
    period: str | None = None
    unit: str = ""
    distance_unit: str = ""
    labels: Mapping[str, str] = {}  # For the sites that are more than their id.
    is_large: bool = False  # Beside the plan's own total, a part of it needs no cents.

    def of(self, loss: Any) -> Any:
        return self.sign * loss + 0.0  # Never minus zero.

    def money(self, value: float) -> str:
        return self._priced(rounding.tidy(value) if self.rounds else money(value))

    def part(self, value: float) -> str:
        """For a part of the total, or a change in it."""
        return self.fixed(value, 0) if self.is_large and not 0 < abs(value) < 1 else self.money(value)

    def about(self, value: float) -> str:
        return self._priced(rounding.about(value)) if self.rounds else self.money(value)

    def fixed(self, value: float, decimals: int, signed: bool = False) -> str:
        value = round(float(value), decimals) + 0.0
        return "+" * (signed and value > 0) + self._priced(f"{value:,.{decimals}f}")

    def amount(self, loss: float) -> str:
        return self.money(self.of(loss)) if math.isfinite(loss) else "not finite"

    def change(self, extra_loss: float) -> str:
        """With its sign, as in "+12.50"."""
        if not math.isfinite(extra_loss):
            return "customers go unserved"
        change = self.of(extra_loss)
        return f"{'+' if change > 0 else ''}{self.part(change)}"

    def at_worst(self, loss: float, verb: str = "is") -> str:
        """As in "the profit is at least 12.50"."""
        if not math.isfinite(loss):
            return "nothing can be promised"
        if self.sign > 0:
            return f"the {self.noun} {verb} at most {self.money(loss)}"
        if loss > 0:
            return f"the loss {verb} at most {self.money(loss)}"
        return f"the profit {verb} at least {self.money(-loss)}"

    @property
    def per(self) -> str:
        return f" a {self.period}" if self.period else ""

    @property
    def each(self) -> str:
        """The user gives a plural. Only the plainest tells its singular."""
        if re.fullmatch(r"[a-z]{2,}[^aeiosu]s|cases|tonnes|pieces|litres", self.unit):
            return f"per {self.unit[:-1]}"
        return f"per unit ({self.unit})" if self.unit else "per unit"

    def units(self, count: float) -> str:
        return f"{rounding.quantity(count)} {self.unit or 'units'}"

    def distance(self, length: float, exactly: bool = False) -> str:
        return f"{f'{length:,.10g}' if exactly else rounding.quantity(length)} {self.distance_unit}".strip()

    def site(self, site: str) -> str:
        return self.labels.get(site, site)

    def sites(self, sites: Iterable[str], most: int = 8) -> str:
        return some(map(self.site, sites), most)

    def _priced(self, number: str) -> str:
        """A sign such as £ or R$ goes before the digits, and a word such as CHF after them."""
        if not self.currency or number == "infinite":
            return number
        if self.currency[-1].isalpha() or self.currency[-1] == ".":
            return f"{number} {self.currency}"
        return f"-{self.currency}{number[1:]}" if number.startswith("-") else f"{self.currency}{number}"


PROFIT, COST, LOSS = Terms("profit", -1), Terms("cost", 1), Terms("loss", 1)


def terms_of(result: Findings, rounds: bool = False) -> Terms:
    """A stored result lacks its problem, and so the user's wording."""
    if result.problem is None:
        return (PROFIT if result.total_cost is None else COST)._replace(rounds=rounds)
    return terms_for(result.problem, rounds)


def terms_for(problem: Problem, rounds: bool = False) -> Terms:
    noun, sign = (COST if earnings_of(problem).minimises_cost else PROFIT)[:2]
    labels = site_labels(problem.site_names, origin_of(problem).sizes)
    return Terms(
        noun, sign, rounds, problem.currency, problem.period, problem.unit, distance_unit(problem), labels
    )


def short_name(problem: Problem, site: str) -> str:
    """For a map, which has no room for the id."""
    place, size = origin_of(problem).sizes.get(site, (site, ""))
    return problem.site_names.get(site, place) + (f" ({size})" if size else "")


def what_if(changes: Mapping[str, Any]) -> str:
    """In the words that would ask for it again."""

    def written(value: Any) -> str:
        if isinstance(value, list):
            return some(value)
        return f"{value:.10g}" if isinstance(value, float) else str(value).lower()

    listed = "; ".join(f"{name} = {written(value)}" for name, value in changes.items())
    return f"What if: {listed}." if listed else ""


def share(part: float) -> str:
    """One decimal, but never 0% for some, nor 100% for less than all."""
    text = f"{round(100 * float(part), 1) + 0.0:g}%"
    is_all_or_none = min(part, 1 - part) < 1e-9  # A sum of shares is seldom exact.
    return text if is_all_or_none else {"0%": "under 0.1%", "100%": "over 99.9%"}.get(text, text)


def in_sample(result: Findings, level: float) -> str:
    """A sample's figure is a count of its scenarios, and not a probability of the future."""
    if level == 1:
        return f"all of these {result.scenarios:,} scenarios"
    by_weight = "" if result.weights is None else ", by weight,"
    return f"{percent(level)} of these {result.scenarios:,} scenarios{by_weight}"


def measure(result: Findings) -> str:
    """The name of what the criterion judges plans by."""
    noun = _noun(result)
    if result.scenarios == 1:
        return noun
    return {"mean": f"average {noun}", "cvar": tail(result)}.get(result.criterion, f"promised {noun}")


def tail(result: Findings) -> str:
    if result.alpha == 1:
        return f"{_noun(result)} in the worst scenario"
    return f"average {_noun(result)} in the worst {percent(1 - result.alpha)}"


def _noun(result: Findings) -> str:
    return (PROFIT if result.total_cost is None else COST).noun

"""The section "Why this plan", as rows of text."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from heurfac.model.phrases import percent
from heurfac.problem.problem import Problem
from heurfac.report.text.terms import Figure, Terms, measure
from heurfac.result.findings import Findings

if TYPE_CHECKING:
    from heurfac.analysis.rivals import Baseline, Reasons, Verdict

_BASES = {
    "proven": "Each changed plan was given its best late openings in every scenario.",
    "searched": "Each changed plan's late openings were searched for, without proof, so it may do better.",
    "estimated": "These are estimates: a changed plan keeps this plan's late openings, but for one that may "
    "fill the gap. With late openings of its own it may do better.",
}


class Chosen(NamedTuple):
    site: str
    dropped: str
    replacement: str
    replaced: str


class Miss(NamedTuple):
    site: str
    instead_of: str | None
    change: str


@dataclass
class Why:
    notes: list[str]
    baseline: str = ""
    gain: Figure | None = None
    better: bool = False  # whether one of the changes improves on the plan
    estimated: bool = False
    chosen: list[Chosen] = field(default_factory=list)
    misses: list[Miss] = field(default_factory=list)
    remarks: dict[int, list[str]] = field(default_factory=dict)  # site -> lines for its hover


def why(result: Findings, problem: Problem, terms: Terms) -> Why:
    from heurfac.analysis.rivals import Comparison  # It loads the compiler.

    if result.untouched_scenarios:
        return Why(["Other plans cannot be compared with this one until all its scenarios are searched."])
    comparison = Comparison(result, problem)
    reasons, baseline = comparison.reasons(), comparison.baseline()
    section = Why(["There are too many sites to price every change to the plan."])
    if reasons is not None:
        section = _changes(result, problem, reasons, terms)
    if baseline is not None:
        section.baseline, section.gain = _baseline(result, baseline, terms), _gain(baseline, terms)
    return section


def _changes(result: Findings, problem: Problem, reasons: Reasons, terms: Terms) -> Why:
    estimated = reasons.basis == "estimated"
    names = list(map(terms.site, result.sites))

    def change(verdict: Verdict) -> str:
        return terms.change(verdict.extra_loss) + _level(result, verdict)

    def row(i: int) -> Chosen:
        drop, swap = reasons.drops.get(i), reasons.replacements.get(i)
        is_given = problem.status[i] == "open" and result.sites[i] not in result.changes.get("open", ())
        refusal = "already open" if is_given else "not allowed"
        other = (names[swap.move.add], change(swap.verdict)) if swap else ("", "")
        return Chosen(names[i], change(drop.verdict) if drop else refusal, *other)

    # The dearest to drop comes first, and those that must stay come last.
    order = [*reversed(reasons.drops), *(i for i, u in enumerate(result.u) if u and i not in reasons.drops)]
    remark = f"{'Estimated change' if estimated else 'Change'} in the {measure(result)} if dropped: "
    return Why(
        notes=_method(result, problem, reasons),
        better=not _for_the_future(result) and any(rival.verdict.extra_loss < 0 for rival in reasons.rivals),
        estimated=estimated,
        chosen=[row(i) for i in order],
        misses=[
            Miss(names[add], names[drop] if drop >= 0 else None, change(verdict))
            for (drop, add), verdict in reasons.misses
        ],
        remarks={i: [remark + change(rival.verdict)] for i, rival in reasons.drops.items()},
    )


def _level(result: Findings, verdict: Verdict) -> str:
    return "" if percent(verdict.alpha) == percent(result.alpha) else f" (at {percent(verdict.alpha)})"


def _method(result: Findings, problem: Problem, reasons: Reasons) -> list[str]:
    notes = [f"Each figure is the change in the {measure(result)} if the plan is changed in just that way."]
    if result.scenarios > 1 and result.criterion in ("W", "V"):
        notes.append(f"The rule {result.criterion} chooses each plan's level, which is shown if it differs.")
    elif result.scenarios > 1 and result.criterion == "general":
        notes.append(f"The level is held at {percent(result.alpha)}.")
    if reasons.basis == "estimated" or problem.second_cost.min() < math.inf:
        notes.append(_BASES[reasons.basis])
    if problem.second_cost.min() < math.inf:
        notes.append("A dropped site may still open late.")
    if reasons.shortlisted:
        notes.append("Replacements and misses are the best of a shortlist.")
    if _for_the_future(result):
        notes.append("The plan was made for unseen scenarios. A change that wins on these may only be lucky.")
    return notes


def _for_the_future(result: Findings) -> bool:
    return result.future is not None and result.method != "evaluate"


def _baseline(result: Findings, baseline: Baseline, terms: Terms) -> str:
    name = "the initial plan" if baseline.is_initial else "only the sites that are already open"
    start = f"With {name} ({terms.sites(baseline.sites) or 'no site'})"
    if baseline.verdict is None:
        return f"{start}, the figures take too long to work out here. Evaluate that plan to compare."
    if baseline.value == math.inf:
        return f"{start}, no promise can be made, because customers would be left unserved."
    amount = terms.amount(baseline.value) + _level(result, baseline.verdict)
    gain = baseline.verdict.extra_loss
    lead = f"is {terms.money(abs(gain))} {'better' if gain > 0 else 'worse'}" if gain else "does no better"
    doubt = "" if baseline.exact else " The other's late openings are the best found, without proof."
    return f"{start}, the {measure(result)} is {amount}. This plan {lead}.{doubt}"


def _gain(baseline: Baseline, terms: Terms) -> Figure | None:
    if baseline.verdict is None or baseline.value == math.inf:
        return None
    name = "initial plan" if baseline.is_initial else "sites already open"
    gain = "gain" if baseline.exact else "estimated gain"
    return Figure(f"{gain} over the {name}", terms.money(baseline.verdict.extra_loss))

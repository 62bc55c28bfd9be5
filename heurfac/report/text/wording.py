"""The top of the report, in a manager's words: what the plan promises, and how far to trust that."""

import math
from typing import NamedTuple

from heurfac.model.levels import Levels
from heurfac.model.phrases import counted, money, percent
from heurfac.report.text.summary import untouched_note
from heurfac.report.text.terms import Terms, terms_of
from heurfac.result.findings import Findings, Future, Validation

WEIGHTED = ("mean", "cvar")  # The criteria whose value is not the quantile.
_CUT_SHORT = {
    "time_limit": " The time limit ended the search.",
    "interrupt": " The search was interrupted.",
    "cluster_lost": " The search ended when its cluster was lost.",
}


class Figure(NamedTuple):
    label: str
    amount: str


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
    return {"mean": f"average {noun}", "cvar": _tail(result)}.get(result.criterion, f"promised {noun}")


def promise(result: Findings) -> str:
    terms = terms_of(result)
    if result.scenarios == 1 and terms.sign > 0:
        return f"The total cost is {money(result.quantile)}."
    if result.scenarios == 1:
        return f"The {'profit' if result.quantile <= 0 else 'loss'} is {money(abs(result.quantile))}."
    floor = f"In {in_sample(result, result.alpha)} {terms.at_worst(result.quantile)}."
    if result.criterion not in WEIGHTED or result.untouched_scenarios:
        return floor
    return f"The {measure(result)} is {terms.amount(result.objective)}. {floor}"


def outlook(result: Findings) -> str:
    """What may be expected of scenarios that the search never saw, if that was estimated."""
    future, terms, level = result.future, terms_of(result), percent(result.alpha)
    if future is None:
        return ""
    if future.quantile is None:
        return f"Nothing can be promised of unseen scenarios with probability {level}."
    return f"In unseen scenarios, with probability {level} {terms.at_worst(future.quantile)}."


def figures(result: Findings) -> list[Figure]:
    terms, noun = terms_of(result), terms_of(result).noun
    shown = [Figure(noun, terms.amount(result.quantile))]
    if result.scenarios > 1:
        side = "or more" if terms.sign < 0 else "or less"
        shown = [Figure(f"{noun}, {side}, in {percent(result.alpha)} of these scenarios", shown[0].amount)]
    if result.mean == math.inf and result.service_level is not None and not result.untouched_scenarios:
        shown.append(Figure("of these scenarios have no shortage", percent(result.service_level)))
    elif result.scenarios > 1 and not result.untouched_scenarios:
        shown.append(Figure(f"average {noun}", terms.amount(result.mean)))
        shown.append(Figure(_tail(result), terms.amount(result.tail_mean)))
    return [*shown, Figure("cost of the sites that are open now", money(result.first_cost))]


def trust(result: Findings) -> list[str]:
    lines = [_proof(result)]
    if result.untouched_scenarios:
        lines.append(untouched_note(result))
    elif not result.exact_recourse:
        lines.append("The late openings are the best found: the plan achieves these figures, or better ones.")
    if stranded := Levels(result.scenarios, result.weights).share(result.losses == math.inf):
        lines.append(
            f"In {share(stranded)} of these scenarios some customer goes unserved, at no finite cost."
        )
    return lines + _foresight(result)


def _tail(result: Findings) -> str:
    noun = terms_of(result).noun
    if result.alpha == 1:
        return f"{noun} in the worst scenario"
    return f"average {noun} in the worst {percent(1 - result.alpha)}"


def _proof(result: Findings) -> str:
    scope = " for these scenarios" if result.scenarios > 1 else ""
    if result.optimal:
        return f"The plan is proven optimal{scope}."
    ending = _CUT_SHORT.get(result.stopped_by, "")
    if result.lower_bound is not None:
        terms, gap = terms_of(result), result.gap_percent
        side = "above" if terms.sign < 0 else "below"
        distance = "" if gap is None else f", a gap of {math.ceil(100 * gap) / 100:.2f}%"
        return (
            f"It is proven{scope} that no plan's {measure(result)} is {side} "
            f"{terms.amount(result.lower_bound)}{distance}.{ending}"
        )
    if result.method == "evaluate":
        return "This plan was given, and no search was made for a better one."
    if result.milp and result.milp.objective is None:
        return "The solver found no solution in time, so this plan is only a fallback."
    if result.future is not None:
        return f"The plan was made to do well in unseen scenarios, with no proof that none is better.{ending}"
    return f"The plan is the best found, with no proof that none is better.{ending}"


def _foresight(result: Findings) -> list[str]:
    """What the sample says about other scenarios."""
    tests = [] if result.future is None else _future(result, result.future)
    tests += [] if result.validation is None else _validation(result, result.validation)
    if tests:
        return tests
    if result.scenarios == 1:
        return ["There is one scenario, so the figures allow for no uncertainty."]
    chosen = "" if result.method == "evaluate" else "The plan was chosen to suit these scenarios. "
    return [f"{chosen}In unseen ones it may do worse. For a promise about those, use --aim future."]


def _future(result: Findings, future: Future) -> list[str]:
    basis = counted(future.samples, "fresh draw")
    if future.source != "fresh draws":
        basis = f"cross-validation on {counted(future.samples, 'scenario')}"
    if future.quantile is None:
        return [f"The test for unseen scenarios, by {basis}, supports no promise at this level."]
    return [
        f"The promise for unseen scenarios is an estimate from {basis}"
        f"{_interval(terms_of(result), future.low, future.high)}. "
        "It holds only if the future is like the scenarios given."
    ]


def _validation(result: Findings, check: Validation) -> list[str]:
    terms = terms_of(result)
    lines = [
        f"In a test on {counted(check.samples, 'fresh scenario')}, {terms.at_worst(result.quantile, 'was')} "
        f"in {percent(check.coverage)} of them. In {percent(result.alpha)} of them "
        f"{terms.at_worst(check.quantile, 'was')}{_interval(terms, check.low, check.high)}. "
        f"The average {terms.noun} was {terms.amount(check.mean)}.",
        f"In that test its {measure(result)} was {_lead(check.gain_over_average_plan)} that of a plan for "
        f"average demand, and {_lead(check.gain_over_no_second_stage)} that of the best plan found that "
        "opens nothing late.",
    ]
    if check.optimistic and result.future is None:
        lines.append(
            f"So the promise is optimistic. Solve with about {check.suggested_samples:,} scenarios, "
            "or with --aim future."
        )
    return lines


def _interval(terms: Terms, low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return ""
    ends = map(terms.amount, sorted((low, high), key=terms.of))
    return f" (95% interval for that {terms.noun}: {' to '.join(ends)})"


def _lead(gain: float) -> str:
    if not gain:
        return "equal to"
    size = money(abs(gain)) if math.isfinite(gain) else "far"
    return f"{size} {'better' if gain > 0 else 'worse'} than"

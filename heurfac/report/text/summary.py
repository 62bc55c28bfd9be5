"""A result in plain sentences, for the terminal, notebooks and the report."""

import math

from heurfac.model.phrases import counted, money, percent, some
from heurfac.result.findings import Findings, Validation

NO_REROUTING = "A full site turns demand away. That demand is not rerouted to another site."
_SOURCES = {
    "given": "as given",
    "distribution": "from the distribution's upper bounds",
    "scenarios": "from the best scenario",
}
_MEASURES = {"mean": "mean", "cvar": "tail mean"}
_ENDINGS = {
    "time_limit": ", stopped by the time limit",
    "interrupt": ", interrupted",
    "generations": ", stopped at the generation limit",
    "stagnation": ", stopped when it no longer improved",
    "target": ", stopped at the target",
    "cluster_lost": ", stopped when the cluster was lost",
}


def summary_lines(result: Findings) -> list[str]:
    lines = [decision(result), guarantee(result), *outlook(result)]
    if not result.untouched_scenarios:
        lines += [*_spread(result), *_late(result), *service_lines(result)]
    lines += [*_best_case(result), _method(result), *evidence(result)]
    return lines + ([] if result.validation is None else validation_lines(result, result.validation))


def decision(result: Findings, most: int = 400) -> str:
    if not result.open:
        return "Open no site now."
    count = f"{len(result.open):,} of {counted(len(result.sites), 'site')}"
    return f"Open {count} now: {some(result.open, most)}."


def guarantee(result: Findings) -> str:
    """What the plan earns in the scenarios that it was made for."""
    if result.total_cost is not None and result.scenarios == 1:
        return f"The total cost is {money(result.total_cost)}."
    these = f"these {result.scenarios:,} scenarios" if result.scenarios > 1 else "this one scenario"
    quantile = f"{percent(result.alpha)} of {these}" if result.scenarios > 1 else these
    if result.criterion in ("mean", "cvar"):
        tail = f"the worst {percent(1 - result.alpha)} of " if result.criterion == "cvar" else ""
        tail = tail if result.alpha < 1 or not tail else "the worst of "
        mean = f"the mean {_noun(result, result.objective)} is {_size(result, result.objective)}"
        return (
            f"Over {tail}{these} {mean}; "
            f"in {percent(result.alpha)} of them {_limit(result, result.quantile)}."
        )
    chooser = {"fixed": "given", "general": "chosen by G"}.get(
        result.criterion, f"chosen by {result.criterion}"
    )
    signed = f"; loss quantile {money(result.quantile)}" if result.total_cost is None else ""
    return f"In {quantile} {_limit(result, result.quantile)} (alpha {result.alpha:.6g}, {chooser}{signed})."


def outlook(result: Findings) -> list[str]:
    """What may be said of unseen scenarios."""
    future = result.future
    if future is None:
        asked = result.scenarios == 1 or result.validation is not None
        return [] if asked else ["Unseen scenarios may do worse. To plan for them, use --aim future."]
    if future.quantile is None:
        return [f"Nothing can be promised of unseen scenarios at level {result.alpha:.6g}."]
    basis = f"{future.samples:,} fresh draws" if future.source == "fresh draws" else "cross-validation"
    if future.low is not None and future.high is not None:
        sign = -1 if _noun(result, future.quantile) == "profit" else 1
        low, high = sorted((sign * future.low, sign * future.high))
        basis += f"; 95% interval {money(low)} to {money(high)}"
    return [
        f"In unseen scenarios, with probability {percent(result.alpha)} {_limit(result, future.quantile)} "
        f"(by {basis})."
    ]


def _noun(result: Findings, loss: float) -> str:
    if result.total_cost is not None:
        return "cost"
    return "profit" if loss < 0 else "loss"


def _size(result: Findings, loss: float) -> str:
    return money(-loss if _noun(result, loss) == "profit" else loss)


def _limit(result: Findings, loss: float) -> str:
    noun = _noun(result, loss)
    return f"the {noun} is at {'least' if noun == 'profit' else 'most'} {_size(result, loss)}"


def evidence(result: Findings) -> list[str]:
    lines = []
    if result.optimal:
        lines.append(
            "The plan is proven optimal" + (" for these scenarios." if result.scenarios > 1 else ".")
        )
    elif result.lower_bound is not None:
        gap = (
            ""
            if result.gap_percent is None
            else f"Certified gap {math.ceil(100 * result.gap_percent) / 100:.2f}%: "
        )
        lines.append(f"{gap}no plan does better than {money(result.lower_bound)} on these scenarios.")
    elif (
        result.method != "evaluate"
        and result.future is None
        and not (result.milp and result.milp.objective is None)
    ):
        lines.append("The plan is the best found, with no proof that none is better.")
    if result.untouched_scenarios:
        lines.append(untouched_note(result))
    elif not result.exact_recourse:
        lines.append("The second stage is heuristic: the plan earns these figures, and perhaps more.")
    if result.milp and result.milp.objective is None:
        lines.append("The MILP solver found no solution in time, so this plan is only a fallback.")
    elif result.milp and result.milp.objective is not None and result.criterion not in _MEASURES:
        verdict = "holds" if result.milp.tight else "does not hold"
        lines.append(f"MILP objective {money(result.milp.objective)}; condition (24) {verdict}.")
    return lines


def untouched_note(result: Findings) -> str:
    return (
        f"Time ended before late openings were tried in {result.untouched_scenarios:,} of "
        f"{counted(result.scenarios, 'scenario')}. The plan earns at least these figures, but its mean and "
        "its chances of opening late are not known. Evaluate it with more time."
    )


def validation_lines(result: Findings, check: Validation) -> list[str]:
    if check.low is None or check.high is None:
        needed = f"a 95% interval needs {check.samples_needed:,}" if check.samples_needed else "no interval"
        interval = f"{needed} at this level"
    else:
        interval = f"95% interval {money(check.low)} to {money(check.high)}"
    measure = _MEASURES.get(result.criterion, "quantile")
    lines = [
        f"On {counted(check.samples, 'fresh scenario')}: quantile {money(check.quantile)} ({interval}), "
        f"mean {money(check.mean)}, tail mean {money(check.tail_mean)}.",
        f"The loss stayed at or below {money(result.quantile)} in {percent(check.coverage)} of them.",
        f"There its {measure} is {_lead(check.gain_over_average_plan)} that of the plan for average demand, "
        f"and {_lead(check.gain_over_no_second_stage)} that of the best plan found without a second stage.",
    ]
    return [*lines, optimism(result, check)] if check.optimistic and result.future is None else lines


def _lead(gain: float) -> str:
    return f"{money(abs(gain))} {'better' if gain > 0 else 'worse'} than" if gain else "equal to"


def optimism(result: Findings, check: Validation) -> str:
    return (
        f"The in-sample figure is optimistic: it promises {percent(result.alpha)}, and held in "
        f"{percent(check.coverage)} of fresh scenarios. "
        f"Solve with about {check.suggested_samples:,} scenarios, or with --aim future."
    )


def _spread(result: Findings) -> list[str]:
    if result.scenarios == 1:
        return []
    tail = "the worst" if result.alpha == 1 else f"mean of the worst {percent(1 - result.alpha)} (CVaR)"
    if result.mean == math.inf:
        return []  # The service level says how often someone is left out.
    noun = "loss" if result.total_cost is None else "cost"
    return [f"Mean {noun} {money(result.mean)}; {tail} {money(result.tail_mean)}."]


def service_lines(result: Findings) -> list[str]:
    if result.service_level is None or result.unserved_share is None:
        return []
    lines = [f"Unserved demand: {percent(result.unserved_share)}."]
    if result.scenarios > 1:
        lines[0] += f" Service level: {percent(result.service_level)} of the scenarios have no shortage."
    if result.full_chance is not None:
        chances = sorted(result.full_chance.items(), key=lambda item: -item[1])
        full = some(f"{site} ({100 * chance:.3g}%)" for site, chance in chances if chance)
        lines.append(f"Full: {full}." if full else "No site is ever full.")
        lines.append(NO_REROUTING)
    return lines


def _late(result: Findings) -> list[str]:
    chances = sorted(result.late_chance.items(), key=lambda item: -item[1])
    listed = [f"{site} ({100 * chance:.3g}%)" for site, chance in chances if chance]
    return [f"May open later: {some(listed)}."] if listed else []


def _best_case(result: Findings) -> list[str]:
    if result.best_case_loss is None:
        return []
    note = _SOURCES[str(result.best_case_source)]
    if result.best_case_source != "given":
        note += ", exact" if result.best_case_exact else ", heuristic"
    if result.best_case_bound is not None and not result.best_case_exact:
        note += f"; the true one is not below {money(result.best_case_bound)}"
    return [f"Best-case loss {money(result.best_case_loss)} ({note})."]


def _method(result: Findings) -> str:
    sample = counted(result.scenarios, "scenario")
    ending = _ENDINGS.get(result.stopped_by, "")
    return f"Method {result.method}, {sample}, seed {result.seed}, {result.seconds:.1f} s{ending}."

"""Each fact about a result in plain sentences, for the terminal, the notebook and the page alike.

A function returns "" where there is nothing to say.
"""

import math
from collections.abc import Callable

from heurfac.model.levels import Levels
from heurfac.model.phrases import counted, money, percent, some
from heurfac.report.text import board
from heurfac.report.text.terms import (
    WEIGHTED,
    Figure,
    Terms,
    in_sample,
    measure,
    share,
    tail,
    terms_of,
    what_if,
)
from heurfac.result.findings import Findings, Future, Validation

NO_REROUTING = "A full site turns demand away. That demand is not rerouted to another site."
_BEST_CASES = {
    "given": "as given",
    "distribution": "from the distribution's upper bounds",
    "scenarios": "from the best scenario",
}
_ENDINGS = {
    "time_limit": " The run was stopped by the time limit.",
    "interrupt": " The run was interrupted.",
    "generations": " The run stopped at the generation limit.",
    "stagnation": " The run stopped when the plan no longer improved.",
    "target": " The run stopped at the target.",
    "evaluations": " The run stopped at the limit on evaluations.",
    "progress": " The run was stopped by its progress callback.",
    "cluster_lost": " The run stopped when its cluster was lost.",
}
_CONDITION_24 = {True: "holds", False: "does not hold", None: "is unknown, since the solver was cut short"}


def summary_lines(result: Findings) -> list[str]:
    """For the terminal and the notebook, which add the solver's own figures to what the page says."""
    terms = terms_of(result)
    averages = "; ".join(f"{label} {amount}" for label, amount in _averages(result, terms))
    lines = [decision(result, terms), *board.move_lines(result, terms), what_if(result.changes)]
    lines += [board.saving(result, terms), *board.today_lines(result, terms)]
    lines += [promise(result, terms), outlook(result, terms)]
    if averages and result.mean < math.inf:  # Otherwise the service level says more.
        lines.append(f"A{averages[1:]}.")
    if not result.untouched_scenarios and (late := _by_chance(result.late_chance, terms)):
        lines.append(f"May open later: {late}.")
    lines += [service(result), *_load_lines(result, terms), *trust(result, terms), *advice(result)]
    lines += [*board.distance_lines(result, terms), *board.alternative_lines(result, terms)]
    lines += [_quantile(result), best_case(result, terms), _milp(result), method(result)]
    return [line for line in lines if line]


# The plan, and what it promises


def decision(result: Findings, terms: Terms, most: int = board.MOST_NAMES) -> str:
    if result.today:
        return board.headline(result)
    if not result.open:
        return "Open no site now."
    count = f"{len(result.open):,} of {counted(len(result.sites), 'site')}"
    return f"Open {count} now: {terms.sites(result.open, most)}."


def promise(result: Findings, terms: Terms) -> str:
    if result.scenarios == 1 and terms.sign > 0:
        return f"The total cost is {terms.money(result.quantile)}{terms.per}."
    if result.scenarios == 1:
        noun = "profit" if result.quantile <= 0 else "loss"
        return f"The {noun} is {terms.money(abs(result.quantile))}{terms.per}."
    floor = f"In {in_sample(result, result.alpha)} {terms.at_worst(result.quantile)}{terms.per}."
    if result.criterion not in WEIGHTED or result.untouched_scenarios:
        return floor
    return f"The {measure(result)} is {terms.amount(result.objective)}{terms.per}. {floor}"


def outlook(result: Findings, terms: Terms) -> str:
    """What may be expected of scenarios that the search never saw, if that was estimated."""
    future, level = result.future, percent(result.alpha)
    if future is None:
        return ""
    if future.quantile is None:
        return f"Nothing can be promised of unseen scenarios with probability {level}."
    return f"In unseen scenarios, with probability {level} {terms.at_worst(future.quantile)}{terms.per}."


def figures(result: Findings, terms: Terms) -> list[Figure]:
    label = terms.noun
    if result.scenarios > 1:
        label += f", or {'more' if terms.sign < 0 else 'less'}, in {percent(result.alpha)} of these scenarios"
    others = _averages(result, terms)
    if result.mean == math.inf and result.service_level is not None and not result.untouched_scenarios:
        others = [Figure("of these scenarios have no shortage", percent(result.service_level))]
    once = ", with the share of the one-off cost" if result.one_off_cost else ""
    sites = Figure(f"cost of the sites that are open now{once}", terms.money(result.first_cost))
    return [Figure(label, terms.amount(result.quantile)), *others, sites]


def _averages(result: Findings, terms: Terms) -> list[Figure]:
    if result.scenarios == 1 or result.untouched_scenarios:
        return []
    amounts = (f"average {terms.noun}", result.mean), (tail(result), result.tail_mean)
    return [Figure(label, terms.amount(loss)) for label, loss in amounts]


def service(result: Findings) -> str:
    if result.service_level is None or result.unserved_share is None or result.untouched_scenarios:
        return ""
    level = f" Service level: {percent(result.service_level)} of the scenarios have no shortage."
    return f"Unserved demand: {share(result.unserved_share)}.{level * (result.scenarios > 1)}"


def _load_lines(result: Findings, terms: Terms) -> list[str]:
    """The page has a table for these."""
    if result.full_chance is None or not service(result):
        return []
    full = _by_chance(result.full_chance, terms)
    lines = [f"Full: {full}." if full else "No site is ever full."]
    if result.capacity_value is not None:
        lines += _largest("One more unit of capacity is worth", result.capacity_value, terms.money, terms)
    elif result.assignment is None and (result.problem is None or result.problem.overflow != "rerouted"):
        lines += [NO_REROUTING, *_largest("Turned away", result.turned_away or {}, terms.units, terms)]
    return lines


def _largest(what: str, values: dict[str, float], write: Callable[[float], str], terms: Terms) -> list[str]:
    ordered = sorted(values.items(), key=lambda item: -item[1])
    listed = some(
        f"{terms.site(site)} {_beside(write(value), site, terms)}" for site, value in ordered if value
    )
    return [f"{what}: {listed}."] if listed else []


def _beside(figure: str, site: str, terms: Terms) -> str:
    """A name has its id in brackets already."""
    return figure if site in terms.labels else f"({figure})"


def _by_chance(chances: dict[str, float], terms: Terms) -> str:
    ordered = sorted(chances.items(), key=lambda item: -item[1])
    return some(
        f"{terms.site(site)} {_beside(share(chance), site, terms)}" for site, chance in ordered if chance
    )


# How far to trust it


def trust(result: Findings, terms: Terms) -> list[str]:
    lines = [_proof(result, terms) + _ENDINGS.get(result.stopped_by, "")]
    if result.untouched_scenarios:
        lines.append(untouched_note(result))
    elif not result.exact_recourse:
        what = "late openings" if result.assignment is None else "assignments and late openings"
        lines.append(f"The {what} are the best found: the plan achieves these figures, or better ones.")
    if stranded := Levels(result.scenarios, result.weights).share(result.losses == math.inf):
        lines.append(
            f"In {share(stranded)} of these scenarios some customer goes unserved, at no finite cost."
        )
    return lines + _foresight(result, terms)


def _proof(result: Findings, terms: Terms) -> str:
    scope = " for these scenarios" if result.scenarios > 1 else ""
    if result.optimal:
        return f"The plan is proven optimal{scope}."
    bound = "" if result.lower_bound is None else _bound(result, result.lower_bound, scope, terms)
    if result.milp and result.milp.objective is None:
        return f"The MILP solver found no solution in time, so this plan is only a fallback. {bound}".strip()
    if bound:
        return bound
    if result.method == "evaluate":
        return "This plan was given, and no search was made for a better one."
    made = "is the best found" if result.future is None else "was made to do well in unseen scenarios"
    return f"The plan {made}, with no proof that none is better."


def _bound(result: Findings, bound: float, scope: str, terms: Terms) -> str:
    gap = result.gap_percent
    lead = "It" if gap is None else f"Certified gap {math.ceil(100 * gap) / 100:.2f}%: it"
    side = "above" if terms.sign < 0 else "below"
    return f"{lead} is proven{scope} that no plan's {measure(result)} is {side} {terms.amount(bound)}."


def untouched_note(result: Findings) -> str:
    return (
        f"Time ended before late openings were tried in {result.untouched_scenarios:,} of "
        f"{counted(result.scenarios, 'scenario')}. The plan earns at least these figures, but its mean and "
        "its chances of opening late are not known. Evaluate it with more time."
    )


def _foresight(result: Findings, terms: Terms) -> list[str]:
    """What the sample says about other scenarios."""
    tests = [] if result.future is None else [_future(result, result.future, terms)]
    tests += [] if result.validation is None else _validation(result, result.validation, terms)
    if tests:
        return tests
    if result.scenarios == 1:
        return ["There is one scenario, so the figures allow for no uncertainty."]
    chosen = "" if result.method == "evaluate" else "The plan was chosen to suit these scenarios. "
    return [f"{chosen}In unseen {'ones' if chosen else 'scenarios'} it may do worse."]


def advice(result: Findings) -> list[str]:
    """For whoever runs the next solve, and not for the page's first reader."""
    if result.future is not None or result.scenarios == 1:
        return []
    if result.validation is None:
        return ["For a promise about unseen scenarios, use --aim future."]
    return [_more_scenarios(result.validation)] if result.validation.optimistic else []


def _future(result: Findings, future: Future, terms: Terms) -> str:
    basis = counted(future.samples, "fresh draw")
    if future.source != "fresh draws":
        basis = f"cross-validation on {counted(future.samples, 'scenario')}"
    if future.quantile is None:
        return f"The test for unseen scenarios, by {basis}, supports no promise at this level."
    return (
        f"The promise for unseen scenarios is an estimate from {basis}{_interval(terms, future)}. "
        f"It holds only if the future is like the scenarios given.{_past_the_worst(result, future)}"
    )


def _validation(result: Findings, check: Validation, terms: Terms) -> list[str]:
    too_few = f" (a 95% interval needs {check.samples_needed:,} scenarios)" if check.samples_needed else ""
    lines = [
        f"In a test on {counted(check.samples, 'fresh scenario')}, {terms.at_worst(result.quantile, 'was')} "
        f"in {percent(check.coverage)} of them. In {percent(result.alpha)} of them "
        f"{terms.at_worst(check.quantile, 'was')}{_interval(terms, check) or too_few}."
        f"{_past_the_worst(result, check)}",
        f"There the average {terms.noun} was {terms.amount(check.mean)}, "
        f"and the {tail(result)} was {terms.amount(check.tail_mean)}.",
        f"Its {measure(result)} was {_lead(check.gain_over_average_plan, terms)} that of a plan for average "
        f"demand, and {_lead(check.gain_over_no_second_stage, terms)} that of the best plan found that opens "
        "nothing late.",
    ]
    return [*lines, _optimistic(result, check)] if check.optimistic and result.future is None else lines


def optimism(result: Findings, check: Validation) -> str:
    return f"{_optimistic(result, check)} {_more_scenarios(check)}"


def _optimistic(result: Findings, check: Validation) -> str:
    return (
        f"The in-sample figure is optimistic: it promises {percent(result.alpha)}, and held in "
        f"{percent(check.coverage)} of fresh scenarios."
    )


def _more_scenarios(check: Validation) -> str:
    return f"Solve with about {check.suggested_samples:,} scenarios, or with --aim future."


def _past_the_worst(result: Findings, test: Future | Validation) -> str:
    if (
        test.high is None
        or test.high <= result.losses[Levels(result.scenarios, result.weights).counted].max()
    ):
        return ""
    cause = "the fresh scenarios include worse ones than any of these"
    if isinstance(test, Future) and test.source != "fresh draws":
        cause = (
            "each scenario was scored by a plan that was made without it, and some of those plans did worse"
        )
    return f" The interval reaches past this plan's worst scenario, because {cause}."


def _interval(terms: Terms, test: Future | Validation) -> str:
    if test.low is None or test.high is None:
        return ""
    ends = map(terms.amount, sorted((test.low, test.high), key=terms.of))
    return f" (95% interval for that {terms.noun}: {' to '.join(ends)})"


def _lead(gain: float, terms: Terms) -> str:
    if not gain:
        return "equal to"
    size = terms.money(abs(gain)) if math.isfinite(gain) else "far"
    return f"{size} {'better' if gain > 0 else 'worse'} than"


# How it was found


def level_choice(result: Findings) -> str:
    if result.criterion == "fixed":
        return "That level was fixed in advance."
    rule = "G" if result.criterion == "general" else result.criterion
    return f"The rule {rule} chose that level, weighing a surer promise against a poorer one."


def _quantile(result: Findings) -> str:
    if result.criterion in WEIGHTED or (result.scenarios == 1 and result.total_cost is not None):
        return ""
    quantile = money(result.quantile)
    return f"The loss quantile is {quantile}, at alpha {result.alpha:.6g}. {level_choice(result)}"


def best_case(result: Findings, terms: Terms) -> str:
    if result.best_case_loss is None:
        return ""
    note = _BEST_CASES[str(result.best_case_source)]
    if result.best_case_source != "given":
        note += ", exact" if result.best_case_exact else ", heuristic"
    if result.best_case_bound is not None and not result.best_case_exact:
        note += f"; the true one is no better than {terms.amount(result.best_case_bound)}"
    return f"The best possible {terms.noun} is taken to be {terms.amount(result.best_case_loss)} ({note})."


def _milp(result: Findings) -> str:
    if relaxed := result.relaxation:
        verdict = _CONDITION_24[relaxed.tight]
        return f"The paper's relaxation (22) has the optimum {money(relaxed.objective)}; (24) {verdict}."
    if result.milp is None or result.milp.objective is None or result.criterion in WEIGHTED:
        return ""
    verdict = _CONDITION_24[result.milp.tight]
    return f"MILP objective {money(result.milp.objective)}; condition (24) {verdict}."


def method(result: Findings) -> str:
    sample = counted(result.scenarios, "scenario")
    return f"Method {result.method}, {sample}, seed {result.seed}, {result.seconds:.1f} s."

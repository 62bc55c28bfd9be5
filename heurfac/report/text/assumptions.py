"""The section "What was read and assumed"."""

import numpy as np

from heurfac.model.phrases import counted, percent
from heurfac.problem.problem import Problem, earnings_of, lanes_of, origin_of
from heurfac.report.text.summary import NO_REROUTING, best_case, level_choice
from heurfac.report.text.terms import WEIGHTED, Terms, measure
from heurfac.result.findings import Findings

_STATUSES = {"open": "Open in every plan, and paid for in every figure", "closed": "Barred from opening"}


def what_was_read(problem: Problem) -> list[str]:
    origin = origin_of(problem)
    sizes = f"{counted(len(problem.sites), 'site')} and {counted(len(problem.customers), 'customer')}."
    return [origin.summary or sizes, *origin.notes]


def assumptions(result: Findings, problem: Problem, terms: Terms) -> list[str]:
    return [
        _scenarios(result, problem),
        _aim(result, terms),
        _customers(problem),
        _capacities(problem),
        *_sizes_and_outages(problem),
        *_limits(problem, terms),
    ]


def _scenarios(result: Findings, problem: Problem) -> str:
    if result.scenarios == 1:
        return "There is one scenario, taken as certain."
    drawn = earnings_of(problem).source is not None
    source = f"drawn from the problem's distribution with seed {result.seed}" if drawn else "given"
    weights = "count equally" if result.weights is None else "count by their weights"
    count = counted(result.scenarios, "scenario")
    return f"The {count} were {source}, and {weights}. Each amount is for one {problem.period or 'scenario'}."


def _aim(result: Findings, terms: Terms) -> str:
    aim = f"Plans are judged by their {measure(result)}"
    if result.scenarios == 1 or result.criterion in WEIGHTED:
        return f"{aim}."
    aim += f": the {terms.noun} that they achieve, or better, in {percent(result.alpha)} of the scenarios."
    aim += f" {level_choice(result)}"
    return f"{aim} {best_case(result, terms)}".strip() if result.criterion in ("W", "V") else aim


def _customers(problem: Problem) -> str:
    rule, unserved = "Each customer goes to their favourite open site", earnings_of(problem).unserved_income
    if problem.overflow == "rerouted":
        rule = "Each customer is assigned to the open sites at least cost, and may be split among them"
    if problem.single_source:
        rule = "Each customer is served whole by one open site"
    if np.isinf(unserved).all():
        return f"{rule}, and everyone must be served."
    loss = "cost more than leaving them unserved" if unserved.any() else "lose money"
    return f"{rule}, and is declined if serving them would {loss}."


def _capacities(problem: Problem) -> str:
    if problem.capacity is None:
        return "Sites have no capacities."
    return "What a full site cannot take goes to another." if problem.overflow == "rerouted" else NO_REROUTING


def _sizes_and_outages(problem: Problem) -> list[str]:
    lines = [] if problem.group is None else ["Of a site's sizes, at most one is ever open."]
    if problem.failure_chance is not None and problem.failure_chance.any():
        low, high = percent(problem.failure_chance.min()), percent(problem.failure_chance.max())
        chance = low if low == high else f"{low} to {high}"
        lines.append(
            f"Each site fails by itself, with a chance of {chance}. The failures were drawn at random."
        )
    if problem.availability is not None:
        lines.append("A site that is out serves nobody, or less than it could, and is still paid for.")
    return lines


def _limits(problem: Problem, terms: Terms) -> list[str]:
    lines, reach = [], lanes_of(problem).max_distance
    if not (np.isfinite(problem.second_cost) & ~np.isin(problem.status, ("open", "closed"))).any():
        lines.append("No site can open late.")
    for status, words in _STATUSES.items():
        if sites := terms.sites(
            site for site, own in zip(problem.sites, problem.status, strict=True) if own == status
        ):
            lines.append(f"{words}: {sites}.")
    if reach is not None and reach < np.inf:
        lines.append(f"No customer is served from beyond {terms.distance(reach, exactly=True)}.")
    if problem.min_open:
        lines.append(f"At least {counted(problem.min_open, 'site')} must be open now.")
    if problem.max_open is not None:
        lines.append(f"At most {counted(problem.max_open, 'site')} may be open now.")
    if problem.budget is not None:
        once = ", with the share of the one-off cost" if problem.horizon_years else ""
        lines.append(f"The sites that are open now may cost at most {terms.money(problem.budget)}{once}.")
    return lines

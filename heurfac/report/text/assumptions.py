"""The section "What was read and assumed"."""

import numpy as np

from heurfac.model.phrases import counted, money, percent, some
from heurfac.problem.problem import Problem, earnings_of, origin_of
from heurfac.report.text.summary import NO_REROUTING
from heurfac.report.text.terms import terms_of
from heurfac.report.text.wording import WEIGHTED, measure
from heurfac.result.findings import Findings


def what_was_read(problem: Problem) -> list[str]:
    origin = origin_of(problem)
    sizes = f"{counted(len(problem.sites), 'site')} and {counted(len(problem.customers), 'customer')}."
    return [origin.summary or sizes, *origin.notes]


def assumptions(result: Findings, problem: Problem) -> list[str]:
    return [
        _scenarios(result, problem),
        _aim(result),
        _customers(problem),
        "Sites have no capacities." if problem.capacity is None else NO_REROUTING,
        _second_stage(problem),
        *_limits(problem),
    ]


def _scenarios(result: Findings, problem: Problem) -> str:
    if result.scenarios == 1:
        return "There is one scenario, taken as certain."
    drawn = earnings_of(problem).source is not None
    source = f"drawn from the problem's distribution with seed {result.seed}" if drawn else "given"
    weights = "count equally" if result.weights is None else "count by their weights"
    return (
        f"The {result.scenarios:,} scenarios were {source}, and {weights}. Each amount is for one scenario."
    )


def _aim(result: Findings) -> str:
    aim, terms = f"Plans are judged by their {measure(result)}", terms_of(result)
    if result.scenarios == 1 or result.criterion in WEIGHTED:
        return f"{aim}."
    aim += f": the {terms.noun} that they achieve, or better, in {percent(result.alpha)} of the scenarios."
    if result.criterion == "fixed":
        return f"{aim} That level was given."
    rule = "G" if result.criterion == "general" else result.criterion
    aim += f" The rule {rule} chose that level, weighing a surer promise against a poorer one."
    if rule == "G" or result.best_case_loss is None:
        return aim
    return f"{aim} It took the best possible {terms.noun} to be {terms.amount(result.best_case_loss)}."


def _customers(problem: Problem) -> str:
    rule, unserved = "Each customer goes to their favourite open site", earnings_of(problem).unserved_income
    if np.isinf(unserved).all():
        return f"{rule}, and everyone must be served."
    loss = "cost more than leaving them unserved" if unserved.any() else "lose money"
    return f"{rule}, and is declined there if serving them would {loss}."


def _second_stage(problem: Problem) -> str:
    able = int((np.isfinite(problem.second_cost) & (np.array(problem.status) == "candidate")).sum())
    if not able:
        return "No site can open late."
    return f"{counted(able, 'site')} can open late, at the second cost, once the whole scenario is known."


def _limits(problem: Problem) -> list[str]:
    lines = []
    for status, words in (
        ("open", "Already open, and paid for in every figure"),
        ("closed", "Barred from opening"),
    ):
        if sites := [
            site for site, word in zip(problem.sites, problem.status, strict=True) if word == status
        ]:
            lines.append(f"{words}: {some(sites)}.")
    if problem.min_open:
        lines.append(f"At least {counted(problem.min_open, 'site')} must be open now.")
    if problem.max_open is not None:
        lines.append(f"At most {counted(problem.max_open, 'site')} may be open now.")
    if problem.budget is not None:
        lines.append(f"The sites that are open now may cost at most {money(problem.budget)}.")
    return lines

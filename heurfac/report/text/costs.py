"""The section "Assumptions that move money": each with what it comes to."""

import numpy as np

from heurfac.analysis.split import Split, split, stranded
from heurfac.model.checks import Array
from heurfac.model.phrases import counted
from heurfac.problem import one_off
from heurfac.problem.distances import distance_unit
from heurfac.problem.problem import Problem, earnings_of, lanes_of
from heurfac.report.text.comparison import Networks, rounded_splits
from heurfac.report.text.terms import Terms, share


def money_assumptions(problem: Problem, networks: Networks, terms: Terms) -> list[str]:
    amounts, decimals = rounded_splits(problem, networks)  # As the table beside them has them.
    splits, plan = {name: Split(*row) for name, row in zip(networks, amounts, strict=True)}, networks["Plan"]
    rules = {
        "income": _income(problem, terms),
        "sites": _rent(problem, plan.plan, terms),
        "late_openings": _late(problem, terms),
        "handling": _handling(problem, terms),
        "transport": _transport(problem, terms),
        "far_cost": _far(problem, terms),
        "shortages": _shortages(problem, terms),
        "one_off": _once(problem, plan.plan, terms),
    }
    lines = [f"{rule} {_comes_to(part, splits, decimals, terms)}" for part, rule in rules.items() if rule]
    for name, operation in networks.items():
        if missing := stranded(problem, operation):
            who = "Today's network" if name == "Today" else "The plan"
            lines.append(
                f"{who} leaves out {terms.units(missing)}{terms.per} that must be served, at no price."
            )
    return lines


def assumed_gains(problem: Problem, networks: Networks, terms: Terms) -> list[str]:
    """The parts of the gain over today that no invoice would show."""
    if "Today" not in networks or any(stranded(problem, one) for one in networks.values()):
        return []
    today, plan = (split(problem, one) for one in networks.values())
    gain = sum(today) - sum(plan) + plan.one_off
    parts = {
        "shortages": today.shortages - plan.shortages,
        "serving from afar": today.far_cost - plan.far_cost,
    }
    return [
        f"The charge for {name}, which is an assumption, makes "
        f"{share(part / gain) if part < gain else 'all'} of the gain: {terms.about(part)}{terms.per}."
        for name, part in parts.items()
        if 0 < 0.01 * gain < part
    ]


def _comes_to(part: str, splits: dict[str, Split], decimals: int, terms: Terms) -> str:
    sign = -1 if part == "income" else 1
    amounts = {name: terms.fixed(sign * getattr(one, part), decimals) for name, one in splits.items()}
    today = f", against {amounts['Today']} today" if "Today" in amounts and part != "one_off" else ""
    return f"That comes to {amounts['Plan']}{terms.per}{today}."


def _range(amounts: Array | float, terms: Terms) -> str:
    low, high = (
        terms.money(float(np.min(amounts, initial=np.inf))),
        terms.money(float(np.max(amounts, initial=0))),
    )
    return low if low == high else f"{low} to {high}"


def _income(problem: Problem, terms: Terms) -> str:
    earnings = earnings_of(problem)
    if earnings.minimises_cost:
        return ""
    if earnings.price is None:
        return f"The {'incomes' if earnings.form == 'incomes' else 'margins'} are as given."
    return f"The price is {_range(earnings.price, terms)} {terms.each}."


def _rent(problem: Problem, plan: Array, terms: Terms) -> str:
    return f"An open site costs {_range(problem.first_cost[plan], terms)}{terms.per}." if plan.any() else ""


def _late(problem: Problem, terms: Terms) -> str:
    able = np.isfinite(problem.second_cost) & ~np.isin(problem.status, ("open", "closed"))
    if not able.any():
        return ""
    setup = (
        ", and a new one bears its share of the setup cost"
        if one_off.setup_costs(problem)[able].any()
        else ""
    )
    return (
        f"{counted(int(able.sum()), 'site')} can open late, once the whole scenario is known. "
        f"Each then costs {_range(problem.second_cost[able], terms)}{setup}."
    )


def _handling(problem: Problem, terms: Terms) -> str:
    handling = lanes_of(problem).handling
    return "" if handling is None else f"Handling costs {_range(handling, terms)} {terms.each}."


def _transport(problem: Problem, terms: Terms) -> str:
    earnings, lanes = earnings_of(problem), lanes_of(problem)
    if not earnings.minimises_cost and earnings.price is None:
        return ""
    factor = problem.changes.get("transport_factor", 1)
    times = "" if factor == 1 else f", times {factor:g}"
    if lanes.rate is None:
        return f"Transport costs are as given{times}."
    line = ", in a straight line" if lanes.distance is None else ""
    each = f"{terms.each} and {distance_unit(problem) or 'unit of distance'}"
    return f"Transport costs {terms.money(lanes.rate)} {each}{line}{times}."


def _far(problem: Problem, terms: Terms) -> str:
    if not problem.far_cost or problem.service_distance is None:
        return ""
    reach = terms.distance(problem.service_distance, exactly=True)
    return f"Serving from beyond {reach} is charged {terms.money(problem.far_cost)} more {terms.each}."


def _shortages(problem: Problem, terms: Terms) -> str:
    costs = -earnings_of(problem).unserved_income
    if not (costs := costs[np.isfinite(costs)]).any():
        return ""
    return f"Demand that is not served is charged {_range(costs, terms)} {terms.each}."


def _once(problem: Problem, plan: Array, terms: Terms) -> str:
    if problem.horizon_years is None or (problem.setup_cost is None and problem.closing_cost is None):
        return ""
    paid, years = one_off.paid_once(problem, plan), problem.horizon_years
    return (
        f"Setting up costs {terms.part(paid[plan].sum())} and closing {terms.part(paid[~plan].sum())}. "
        f"Both are paid once, and spread evenly over {years:g} year{'s' * (years != 1)}, without interest."
    )

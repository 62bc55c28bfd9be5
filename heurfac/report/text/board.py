"""The decision against today's network: what to keep, open and close, and what that saves."""

import math

from heurfac.model.phrases import counted
from heurfac.problem.one_off import IN_A_YEAR
from heurfac.report.text.rounding import duration
from heurfac.report.text.terms import Figure, Terms, measure, share
from heurfac.result.findings import Findings, Today

MOST_NAMES = 400


def moves(result: Findings) -> dict[str, list[str]]:
    """The ids to keep, to open and to close."""
    today, plan = set(result.today.open if result.today else ()), result.open
    closed = today.difference(plan)
    return {
        "keep": [site for site in plan if site in today],
        "open": [site for site in plan if site not in today],
        "close": [site for site in result.sites if site in closed],
    }


def headline(result: Findings) -> str:
    counts = {verb: len(sites) for verb, sites in moves(result).items() if sites}
    if list(counts) == ["keep"]:
        return f"Keep today's {counted(counts['keep'], 'site')}, and open no other."
    first, *rest = counts
    steps = [
        f"{first.capitalize()} {counted(counts[first], 'site')}",
        *(f"{verb} {counts[verb]:,}" for verb in rest),
    ]
    return f"{', '.join(steps[:-1])} and {steps[-1]}." if rest else f"{steps[0]}."


def move_lines(result: Findings, terms: Terms) -> list[str]:
    listed = moves(result).items() if result.today else ()
    return [f"{verb.capitalize()}: {terms.sites(sites, MOST_NAMES)}." for verb, sites in listed if sites]


def saving(result: Findings, terms: Terms) -> str:
    """With the one-off cost, and when it is paid back."""
    today = result.today
    once = f"The move costs {terms.about(result.one_off_cost)} once" if result.one_off_cost else ""
    if today is None or today.saving is None or today.open == result.open:
        return once and f"{once}."
    verbs = ("saves", "costs", " more") if terms.sign > 0 else ("earns", "earns", " less")
    verb, ending = (verbs[0], " more" * (terms.sign < 0)) if today.saving >= 0 else verbs[1:]
    text = f"Against today it {verb} {terms.about(abs(today.saving))}{ending}{terms.per}"
    if terms.period not in (None, "year"):
        text += f", or {terms.about(abs(today.saving) * IN_A_YEAR[str(terms.period)])} a year"
    text += ", on average." if result.scenarios > 1 else "."
    payback = (
        "never pays back" if today.payback_years is None else f"pays back in {duration(today.payback_years)}"
    )
    return f"{text} {once}, and {payback}." if once else text


def today_lines(result: Findings, terms: Terms) -> list[str]:
    if (today := result.today) is None:
        return []
    lines = [f"Today's network {breach}. It is priced all the same." for breach in today.breaches]
    if not today.feasible:
        lines.append(
            f"Today's network cannot serve everyone: {share(today.unserved_share)} of the demand goes "
            "unserved. That has no price, so no saving can be stated."
        )
    return [*lines, *_by_the_criterion(result, today, terms)]


def _by_the_criterion(result: Findings, today: Today, terms: Terms) -> list[str]:
    if today.objective == math.inf or today.open == result.open:
        return []
    once = ", with its share of the one-off cost" if result.one_off_cost else ""
    doubt = "" if today.exact_recourse else " Today's figure is the best found, without proof."
    return [
        f"Today's {measure(result)} is {terms.amount(today.objective)}, "
        f"and the plan's is {terms.amount(result.objective)}{once}.{doubt}"
    ]


def board_figures(result: Findings, terms: Terms) -> list[Figure]:
    today, found = result.today, []
    if today and today.saving is not None and today.open != result.open:
        nouns = ("saving", "extra cost") if terms.sign > 0 else ("extra profit", "lost profit")
        noun, amount = nouns[today.saving < 0], abs(today.saving)
        found.append(Figure(f"{noun}{terms.per}", terms.about(amount)))
        if terms.period not in (None, "year"):
            found.append(Figure(f"{noun} a year", terms.about(amount * IN_A_YEAR[str(terms.period)])))
    if result.one_off_cost:
        found.append(Figure("one-off cost", terms.about(result.one_off_cost)))
    if today and today.payback_years is not None:
        found.append(Figure("to pay that back", duration(today.payback_years)))
    return found


def distance_lines(result: Findings, terms: Terms) -> list[str]:
    lines, today = [], result.today if result.today and result.today.open != result.open else None
    if result.mean_distance is not None and result.greatest_distance is not None:
        mean, greatest = map(terms.distance, (result.mean_distance, result.greatest_distance))
        lines.append(f"Distance: {mean} on average, and {greatest} at most.")
        if today and today.mean_distance is not None and today.greatest_distance is not None:
            mean, greatest = map(terms.distance, (today.mean_distance, today.greatest_distance))
            lines[0] += f" Today: {mean} and {greatest}."
    if result.within_share is not None:
        limit = result.problem.service_distance if result.problem else None
        reach = "the service distance" if limit is None else terms.distance(limit, exactly=True)
        lines.append(f"Served from within {reach}: {share(result.within_share)} of the demand.")
        if today and today.within_share is not None:
            lines[-1] += f" Today: {share(today.within_share)}."
    return lines


def difference(result: Findings, sites: list[str], terms: Terms) -> str:
    """How another plan differs from the result's."""
    ours, theirs = set(result.open), set(sites)
    added = [site for site in sites if site not in ours]
    dropped = [site for site in result.open if site not in theirs]
    if added and dropped:
        return f"{terms.sites(added)} instead of {terms.sites(dropped)}"
    return f"also {terms.sites(added)}" if added else f"without {terms.sites(dropped)}"


def alternatives_note(result: Findings) -> str:
    if result.alternatives is None:
        return ""
    if not result.alternatives:
        return "There is no other plan." if result.alternatives_exact else "No other plan was found."
    return (
        "The next best of all plans:" if result.alternatives_exact else "The best other plans found nearby:"
    )


def alternative_lines(result: Findings, terms: Terms) -> list[str]:
    rows = [
        f"  {terms.amount(one.objective)} ({terms.change(one.objective - result.objective)}): "
        f"{difference(result, one.open, terms)}"
        for one in result.alternatives or ()
    ]
    return [alternatives_note(result), *rows]

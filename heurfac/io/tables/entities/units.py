"""Headers that speak of thousands, of another period or of a total, and the settings that settle them."""

import re
from pathlib import Path

from heurfac.io.tables.locate.sources import Sources
from heurfac.io.tables.names import time_part
from heurfac.io.tables.settings import advice
from heurfac.io.tables.shape.table import Table
from heurfac.problem.one_off import IN_A_YEAR, ONE_OFF_COSTS

SITE_COSTS = ("first_cost", "second_cost")
_AMOUNTS = (
    *SITE_COSTS,
    *ONE_OFF_COSTS,
    "variable_cost",
    "capacity",
    "demand",
    "price",
    "unserved_cost",
    "cost",
    "margin",
)
_MONEY = r"(?:[$€£¥₹]|usd|eur|gbp|chf|inr|rub|sek|nok|dkk|pln)"


def _multiple(words: str, letters: str) -> re.Pattern[str]:
    """Such as "in thousands", k$, $k or "(k)". A price per thousand is no such thing."""
    spellings = rf"{words}|(?:{letters}) ?{_MONEY}|{_MONEY} ?(?:{letters})"
    return re.compile(rf"(?<![\w/])(?<!per )(?:{spellings})(?!\w)")


_MULTIPLES = {
    1000: _multiple(
        r"thousands?|tsd|teur|t€|(?<![\d,.])(?:x ?)?(?:1,?)?000s?(?![,.]\d)|(?<=[(\[])k|k$|kunits", "k"
    ),
    1_000_000: _multiple("millions?|mio|mln|mn", "mm?"),
    1_000_000_000: _multiple("billions?|bn", "bn"),
    100_000: _multiple("lakhs?", "lakhs?"),
    10_000_000: _multiple("crores?", "cr"),
}
_PERIODS = {
    "year": r"annual\w*|yearly|annum|p\.a|(?:per |/ ?|a )(?:year|yr|y)|(?:year|yr)$",
    "quarter": r"quarterly|(?:per |/ ?|a )(?:quarter|qtr)",
    "month": r"monthly|(?:per |/ ?|a )(?:month|mo|mth)|month$",
    "week": r"weekly|(?:per |/ ?|a )(?:week|wk)|week$",
    "day": r"daily|(?:per |/ ?|a )day|day$",
}


def scenario_period(sources: Sources) -> str | None:
    """What one scenario covers, as the settings say."""
    return sources.settings.get("period") or sources.settings["demand"].get("period")


def site_cost_factor(sources: Sources) -> float:
    """From the period of the sites' costs to that of a scenario."""
    covered, period = sources.settings.get("cost_period"), scenario_period(sources)
    if covered is None:
        return 1.0
    if period is None:
        sources.fail('cost_period needs period, which is what one scenario covers, such as period = "week".')
    factor = IN_A_YEAR[covered] / IN_A_YEAR[period]
    sources.notes.append(f"the sites' costs are for a {covered}, so a {period} bears {factor:.4g} of them")
    if factor != 1 and "budget" in sources.settings:
        sources.notes.append(f"the budget is for a {period}")
    return factor


def warn_of_units(sources: Sources, has_demand: bool) -> None:
    """For the columns that were used."""
    period = scenario_period(sources) or _period_by_headers(sources)
    for table in sources.tables:
        for meaning, label in _labels(table).items():
            scale = table.scale(meaning)
            if scale is None:
                _warn_of_multiple(table, meaning, label)
            elif scale not in _MULTIPLES:  # It may convert a period as well.
                continue
            if meaning in SITE_COSTS and "cost_period" not in sources.settings:
                _warn_of_cost_period(table, label, period, scenario_period(sources) is not None)
            elif meaning in ("capacity", "demand") and period:
                _warn_of_other_period(table, meaning, label, period)
            elif meaning in ("cost", "margin") and has_demand and "cost_per" not in sources.settings:
                _warn_of_total(table, label)


def _labels(table: Table) -> dict[str, str]:
    """What each amount is called. A matrix goes by its corner and its name."""
    if "layout" in table.used:
        meaning = table.used.get("values", "demand" if table.name == "demand" else "rank")
        label = f"{table.header[0]} {Path(table.source).name}".strip()
        return {meaning: label} if meaning in _AMOUNTS else {}
    return {meaning: header for meaning in _AMOUNTS if (header := table.header_of(meaning))}


def _spaced(label: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_|\.(csv|tsv|txt|xlsx?|parquet)\b", " ", label)
    return spaced.casefold().strip()


def _period_in(label: str) -> str | None:
    text = _spaced(label)
    return next((one for one, names in _PERIODS.items() if re.search(rf"(\b|(?=/))({names})\b", text)), None)


def _period_by_headers(sources: Sources) -> str | None:
    """As in weekly_demand, or in a column of scenarios that is headed week."""
    for table in sources.tables:
        if (label := _labels(table).get("demand")) is not None:
            parts = [part for part in IN_A_YEAR if part in table.used]
            heading = table.header_of("scenario") or table.header[0]
            return _period_in(label) or (parts[-1] if parts else time_part(heading))
    return None


def _warn_of_multiple(table: Table, meaning: str, label: str) -> None:
    title = re.search(r"(?i)\bin \S+( \S+)?|\(.*?\)", table.title)  # Such as "All amounts in $000".
    for text in label, title[0] if title else "":
        for factor, pattern in _MULTIPLES.items():
            if pattern.search(_spaced(text)):
                scale = table.section.get("scale", {}) | {meaning: factor}
                table.warn(
                    f"{text!r} speaks of units of {factor:,}, but is read as it stands. To multiply it, "
                    f"{advice(table.name, 'scale', scale)}. If it is right already, make that 1."
                )
                return


def _warn_of_cost_period(table: Table, label: str, period: str | None, is_set: bool) -> None:
    covered = _period_in(label)
    if covered is None or covered == period or (period is None and covered != "year"):
        return
    remedy = f'set cost_period = "{covered}"'
    if not is_set:
        remedy += f', and set period = "{period}"' if period else ", and period to what a scenario covers"
    table.warn(
        f"{label!r} is for a {covered}, but is charged in full in each {period or 'scenario'}. "
        f"At the top of problem.toml {remedy}."
    )


def _warn_of_other_period(table: Table, meaning: str, label: str, period: str) -> None:
    covered = _period_in(label)
    # The rows of a log are added up, so days become weeks by themselves.
    if covered not in (None, period) and "period" not in table.used:
        factor = float(f"{(table.scale(meaning) or 1) * IN_A_YEAR[str(covered)] / IN_A_YEAR[period]:.9g}")
        scale = table.section.get("scale", {}) | {meaning: factor}
        table.warn(
            f"{label!r} is for a {covered}, but a scenario is a {period}. "
            f"To convert it, {advice(table.name, 'scale', scale)}."
        )


def _warn_of_total(table: Table, label: str) -> None:
    text = _spaced(label)
    speaks_of_all = re.search(r"\b(total|whole|lump)\b|per customer", text) or _period_in(label)
    if speaks_of_all and not re.search(r"unit|(per |/)(?!customer|year|yr|month|week|day)", text):
        table.warn(
            f"{label!r} is taken for one unit, and multiplied by the demand. If it covers a customer's whole "
            'demand, at the top of problem.toml set cost_per = "customer"; if not, set cost_per = "unit".'
        )

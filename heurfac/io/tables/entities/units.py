"""Headers that speak of thousands, a rate, other money, a period or a total, and what settles them."""

import re
from pathlib import Path

from heurfac.io.tables.locate.sources import Sources
from heurfac.io.tables.names import time_part
from heurfac.io.tables.settings import advice
from heurfac.io.tables.shape.table import Table
from heurfac.problem.one_off import IN_A_YEAR, ONE_OFF_COSTS

SITE_COSTS = ("first_cost", "second_cost")
_FOR_A_UNIT = ("variable_cost", "price", "unserved_cost", "cost", "margin")
_QUANTITIES = ("capacity", "demand")
_AMOUNTS = (*SITE_COSTS, *ONE_OFF_COSTS, *_QUANTITIES, *_FOR_A_UNIT)
_CODES = "usd|eur|gbp|chf|inr|rub|sek|nok|dkk|pln|cad|aud|nzd|jpy|cny|rmb|krw|brl|mxn|idr|zar"
_MONEY = rf"(?:[$€£¥₹]|{_CODES})"
_SIGNS = {"€": "eur", "£": "gbp", "₹": "inr", "$": "usd|cad|aud|nzd|brl|mxn", "¥": "jpy|cny|rmb"}


def _multiple(words: str, letters: str) -> re.Pattern[str]:
    """Such as "in thousands", k$, $k or "(k)". A price per thousand is no such thing."""
    spellings = rf"{words}|(?:{letters}) ?{_MONEY}|{_MONEY} ?(?:{letters})"
    return re.compile(rf"(?<![\w/])(?<!per )(?:{spellings})(?!\w)")


def _power(exponent: int) -> str:
    """Such as 1,000, x1000, 10^3 or 1e3."""
    digits = r"[,.' ]?000" * (exponent // 3)
    return (
        rf"(?<![\d,.])(?:x ?)?(?:1{digits}s?(?![,.' ]?\d)|10 ?(?:\^|\*\*)? ?(?<!10){exponent}|1e{exponent})"
    )


_ZEROS = r"(?<![\d,.])(?<!\d[' ])x?000s?(?![,.]\d)"  # As in $000.
_MULTIPLES = {
    1000: _multiple(rf"thousands?|tsd|teur|t€|{_power(3)}|{_ZEROS}|k|kt|kunits", "k"),
    1_000_000: _multiple(rf"millions?|mio|mln|mn|{_power(6)}|(?<=[(\[])mm?(?=[)\]])", "mm?"),
    1_000_000_000: _multiple(rf"billions?|bn|{_power(9)}", "bn"),
    100: _multiple("hundreds", "hundreds"),
    0.01: _multiple("(?:euro ?)?cents|pence|¢", "cents?"),
    100_000: _multiple("lakhs?", "lakhs?"),
    10_000_000: _multiple("crores?", "cr"),
}
_PER_LOT = re.compile(r"(?:\bper |/ ?)(10(?:[,.]?0)*|hundred|thousand)\b(?! ?(?:km|mi))")
_PER_DISTANCE = re.compile(r"(?:\bper |/ ?)(?:\w+[ /·-])?(?:t?km|kilomet\w+|mi|miles?)\b")
_PERIODS = {
    "year": r"annual\w*|yearly|annum|p\.a|pa$|(?:per |/ ?|a )(?:year|yr|y)|(?:year|yr)$",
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
                if meaning in _FOR_A_UNIT:
                    _warn_of_rate(table, meaning, label)
            elif scale not in _MULTIPLES and (scale != 1 or meaning in _QUANTITIES):
                continue  # It may convert a period as well.
            if meaning in SITE_COSTS and "cost_period" not in sources.settings:
                _warn_of_cost_period(table, label, period, scenario_period(sources) is not None)
            elif meaning in _QUANTITIES and period:
                _warn_of_other_period(table, meaning, label, period)
            elif meaning in ("cost", "margin") and has_demand and "cost_per" not in sources.settings:
                _warn_of_total(table, label)
    _warn_of_currencies(sources)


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


def _warn_of_rate(table: Table, meaning: str, label: str) -> None:
    """For the amount of one unit, whose header says that it is for many, or for a kilometre."""
    text, scale = _spaced(label), table.section.get("scale", {})
    if lot := _PER_LOT.search(text):
        units = {"hundred": 100, "thousand": 1000}.get(lot[1]) or int(re.sub(r"\D", "", lot[1]))
        setting = advice(table.name, "scale", scale | {meaning: 1 / units})
        table.warn(
            f"{label!r} is for {units:,} units, but is taken for one. To divide it, {setting}. "
            "If it is right already, make that 1."
        )
    elif table.name == "links" and _PER_DISTANCE.search(text):
        table.warn(
            f"{label!r} speaks of a rate by distance, but is not multiplied by the distance. Do that in the "
            f"table. If it is right already, {advice(table.name, 'scale', scale | {meaning: 1})}."
        )


def _warn_of_currencies(sources: Sources) -> None:
    """A column that has a scale is taken to be converted by it."""
    named = [
        (table, meaning, label, codes)
        for table in sources.tables
        for meaning, label in _labels(table).items()
        if meaning not in _QUANTITIES and table.scale(meaning) is None
        if (codes := _currencies(label))
    ]
    for table, meaning, label, codes in named[1:]:
        if codes.isdisjoint(named[0][3]):
            scale = table.section.get("scale", {}) | {meaning: 1}
            table.warn(
                f"{label!r} is in other money than {named[0][2]!r}, but is added to it as it stands. "
                f"To convert it, {advice(table.name, 'scale', scale)}, with the rate of exchange for the 1."
            )


def _currencies(label: str) -> set[str]:
    """The codes that a header may mean. Many countries have a dollar."""
    text = _spaced(label)
    signs = [code for sign, codes in _SIGNS.items() if sign in text for code in codes.split("|")]
    return set(re.findall(rf"\b[km]?({_CODES})\b", text) or signs)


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
    speaks_of_all = re.search(r"\btotal|total\b|\b(whole|lump)\b|per customer", text) or _period_in(label)
    if speaks_of_all and not re.search(r"unit|(per |/)(?!customer|year|yr|month|week|day)", text):
        table.warn(
            f"{label!r} is taken for one unit, and multiplied by the demand. If it covers a customer's whole "
            'demand, at the top of problem.toml set cost_per = "customer"; if not, set cost_per = "unit".'
        )

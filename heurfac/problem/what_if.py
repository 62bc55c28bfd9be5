"""The one list of changes that `--set`, `Problem.what_if` and studies share."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from heurfac.model.checks import Array, frozen, numbers, one_of, real, whole
from heurfac.model.errors import InputError
from heurfac.model.phrases import some
from heurfac.problem.data import ProblemData
from heurfac.problem.distances import P, need_distances, with_all_lanes, within_reach
from heurfac.problem.distributions import Distribution, Scaled
from heurfac.problem.earnings import Earnings
from heurfac.problem.plans import mask_of
from heurfac.problem.restating import with_dearer_lanes
from heurfac.problem.service import OVERFLOWS, checked_single_source, need_units

Changes = dict[str, Any]


def _amount(name: str, value: Any) -> float:
    return real(name, value, 0)


def _or_none(check: Callable[[str, Any], Any]) -> Callable[[str, Any], Any]:
    """None lifts a limit. Text has no None, so there it is the word."""
    return lambda name, value: None if value is None or str(value).lower() == "none" else check(name, value)


def _site_list(name: str, value: Any) -> list[str]:
    given = [value] if isinstance(value, str | Integral) else value
    if not isinstance(given, Iterable) or isinstance(value, bool | Mapping):
        raise InputError(f"{name} must be site ids, not {value!r}.")
    return [str(site) for site in given]


# Each change, and the check of its value.
CHANGES: dict[str, Callable[[str, Any], Any]] = {
    "demand_factor": _amount,
    "transport_factor": _amount,
    "price_factor": _amount,
    "first_cost_factor": _amount,
    "second_cost_factor": _amount,
    "capacity_factor": _amount,
    "max_distance": _or_none(_amount),
    "service_distance": _amount,
    "far_cost": _amount,
    "open": _site_list,
    "close": _site_list,
    "open_count": whole,
    "min_open": _or_none(whole),
    "max_open": _or_none(whole),
    "budget": _or_none(_amount),
    "best_case_loss": _or_none(real),
    "unserved_cost": _or_none(lambda name, value: value if value == math.inf else _amount(name, value)),
    "overflow": lambda name, value: one_of(name, value, OVERFLOWS),
    "single_source": lambda _, value: checked_single_source(value),
}
SITE_LISTS = ("open", "close")
_COUNTS = ("min_open", "max_open")
_LANES = ("transport_factor", "price_factor", "max_distance")


def checked_changes(given: Mapping[str, Any]) -> Changes:
    """As far as can be told without the problem."""
    changes = {name: CHANGES[one_of("change", name, CHANGES)](name, value) for name, value in given.items()}
    if "open_count" in changes and (limits := changes.keys() & _COUNTS):
        raise InputError(f"open_count sets both min_open and max_open. Leave it out, or {min(limits)}.")
    return changes


def check_fit(problem: ProblemData, changes: Changes) -> None:
    """Refuse the changes that this problem has no place for."""
    earnings = problem._earnings
    for name in changes.keys() & {"max_distance", "service_distance", "far_cost"}:
        need_distances(problem, name)
    if "transport_factor" in changes and not earnings.minimises_cost and earnings.price is None:
        given = "incomes" if earnings.form == "incomes" else "margins"
        raise InputError(
            f"transport_factor multiplies the pairs' costs, but this problem has only {given}. "
            "Give the costs, and a price."
        )
    if changes.get("far_cost"):
        need_units("far_cost", earnings)
    opened, closed = (site_ids(changes.get(name, ()), problem) for name in SITE_LISTS)
    mask_of(dict.fromkeys([*opened, *closed]), (*problem.sites, *sizes_of(problem)))
    if both := [site for site in opened if site in closed]:
        raise InputError(f"open and close both name {some(both)}. Keep one.")


def sizes_of(problem: ProblemData) -> dict[str, list[str]]:
    """The ids of each place that comes in several sizes, by its own id."""
    places: dict[str, list[str]] = {}
    for site in problem.sites if problem._origin.sizes else ():
        if (place := problem._origin.sizes.get(site, [site])[0]) != site:
            places.setdefault(place, []).append(site)
    return places


def needed_places(problem: ProblemData) -> tuple[Array, ...]:
    """The sizes of each place that a what-if opens, and for which it leaves the size to be chosen."""
    opened = problem._changes.get("open", ())
    places = sizes_of(problem) if opened else {}
    return tuple(mask_of(places[place], problem.sites) for place in opened if place in places)


def site_ids(words: Iterable[str], problem: ProblemData) -> list[str]:
    """A word is one id if the problem has it, even with a comma in it; otherwise it is a list of ids."""
    known = {*problem.sites, *sizes_of(problem)}
    parts = [[word] if word in known else re.split(";" if ";" in word else ",", word) for word in words]
    sites = [site if site in known else site.strip() for part in parts for site in part if site.strip()]
    for site, name in problem.site_names.items():
        if name in sites and name not in known:
            place = problem._origin.sizes.get(site, [site])[0]
            raise InputError(f"There is no site {name!r}. That is the name of {place!r}: give the id.")
    return sites


def apply(problem: P, given: Mapping[str, Any]) -> tuple[P, dict[str, Any]]:
    """The problem with its amounts changed; and the arguments of `replace` that make the other changes."""
    changes = checked_changes(given)
    check_fit(problem, changes)
    changes |= {name: site_ids(changes[name], problem) for name in SITE_LISTS if name in changes}
    problem = problem._with(_changes=_listed(problem._changes, changes))
    factors = {name: changes.pop(name) for name in CHANGES if name.endswith("_factor") and name in changes}
    factors = {name: factor for name, factor in factors.items() if factor != 1}
    arguments = _site_amounts(problem, factors)
    if factors or changes.keys() & {
        "max_distance",
        "far_cost",
        *["service_distance"] * bool(problem.far_cost),
    }:
        arguments["best_case_loss"] = None  # The old one is void.
    problem = _with_status(problem, changes.pop("open", []), changes.pop("close", []))
    if "demand_factor" in factors:
        problem = problem._with(_earnings=_scaled_up(problem._earnings, factors["demand_factor"]))
    if (factors | changes).keys() & set(_LANES):
        problem = _with_lanes(problem, factors, changes.pop("max_distance", problem._lanes.max_distance))
    if "open_count" in changes:
        changes |= dict.fromkeys(_COUNTS, changes.pop("open_count"))
    return problem, arguments | changes


def _listed(earlier: Mapping[str, Any], changes: Changes) -> Changes:
    """One list that has the effect of both."""
    listed = dict(earlier)
    for name in listed.keys() & set(SITE_LISTS):
        named = [*changes.get("open", ()), *changes.get("close", ())]
        listed[name] = [site for site in listed[name] if site not in named]
    if "open_count" in changes:
        listed = {name: value for name, value in listed.items() if name not in _COUNTS}
    elif "open_count" in listed and changes.keys() & _COUNTS:
        listed |= dict.fromkeys(_COUNTS, listed.pop("open_count"))
    for name, value in changes.items():
        if name.endswith("_factor"):
            value *= listed.get(name, 1)
        listed[name] = listed.get(name, []) + value if name in SITE_LISTS else value
    return {name: value for name, value in listed.items() if value != []}


def _site_amounts(problem: ProblemData, factors: Changes) -> dict[str, Any]:
    if "capacity_factor" in factors and problem.capacity is None:
        raise InputError("capacity_factor needs a problem with capacities.")
    scaled = [name for name in ("first_cost", "second_cost", "capacity") if f"{name}_factor" in factors]
    # An infinite amount stays so, even under a factor of 0.
    return {
        name: np.where(np.isinf(amounts := getattr(problem, name)), 1, factors[f"{name}_factor"]) * amounts
        for name in scaled
    }


def _with_status(problem: P, opened: list[str], closed: list[str]) -> P:
    places, status = sizes_of(problem), dict(zip(problem.sites, problem.status, strict=True))
    words = dict.fromkeys(opened, "open")
    for sizes in (places[place] for place in opened if place in places):
        words |= dict.fromkeys(sizes, "candidate") if all(status[site] == "closed" for site in sizes) else {}
    words |= {site: "closed" for one in closed for site in places.get(one, [one])}
    return problem._with(status=tuple(map(words.get, problem.sites, problem.status)))


def _scaled_up(earnings: Earnings, factor: float) -> Earnings:
    """With more demand. Incomes grow with it, and so do the costs of a customer's whole demand."""
    earnings = earnings.in_units()
    source = earnings.source and Scaled(earnings.source, factor)
    if isinstance(earnings.varying, Distribution):
        return earnings.but(varying=source, source=source)
    given = earnings.demand if earnings.varying is None else earnings.varying
    return earnings.but(varying=numbers("The demand", frozen(factor * given), negative=True), source=source)


def _with_lanes(problem: P, factors: Changes, reach: float | None) -> P:
    problem = with_all_lanes(problem)
    if "transport_factor" in factors:
        problem = with_dearer_lanes(problem, partial(_freight, problem, factors["transport_factor"] - 1))
    if "price_factor" in factors:
        problem = problem._with(_earnings=_repriced(problem._earnings, factors["price_factor"]))
    if reach is None and problem._lanes.max_distance is None:
        return problem
    return within_reach(problem, math.inf if reach is None else reach)


def _freight(problem: ProblemData, share: float, amounts: Array, site: Array, customer: Array) -> Array:
    """This share of what carrying a unit costs."""
    earnings, handling = problem._earnings, problem._lanes.handling
    costs = amounts if earnings.minimises_cost else earnings.prices(customer) - amounts
    return share * (costs if handling is None else costs - handling[site])


def _repriced(earnings: Earnings, factor: float) -> Earnings:
    """Scale the price where there is one, which leaves the cost of serving alone; else the income."""
    if earnings.minimises_cost:
        raise InputError("price_factor has no meaning in a cost-only problem.")
    if earnings.amounts is None:
        return _scaled_up(earnings, factor)
    if earnings.price is None:
        return earnings.with_amounts(lambda margins, *_: factor * margins)
    repriced = earnings.with_amounts(lambda margins, _, who: margins + (factor - 1) * earnings.prices(who))
    return repriced.but(price=factor * earnings.price)

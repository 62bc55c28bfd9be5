"""The problem as the user describes it: checked once, and immutable."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heurfac.model.checks import Array, fits_in_memory, frozen, ids, numbers, one_of, real, shaped, whole
from heurfac.model.errors import InputError, noting_warnings, warn
from heurfac.model.phrases import some
from heurfac.problem import history, one_off, what_if
from heurfac.problem.data import ProblemData
from heurfac.problem.distances import need_distances
from heurfac.problem.distributions import Distribution
from heurfac.problem.earnings import Earnings, checked_earnings
from heurfac.problem.lanes import Lanes, checked_distances
from heurfac.problem.origin import Origin
from heurfac.problem.outages import checked_outages, draw_availability
from heurfac.problem.pairs import PairAmounts
from heurfac.problem.plans import Choices, checked_group, checked_status
from heurfac.problem.service import (
    check_rerouted,
    checked_capacity,
    checked_overflow,
    checked_service,
    checked_single_source,
    checked_unserved_cost,
)
from heurfac.problem.wording import checked_names, checked_words

MAX_SITES = 65_000  # The kernels hold ranks in 16 bits.
DEFAULT_SAMPLES = 1000
OVERRIDES = ("max_open", "budget", "best_case_loss", "min_open")  # By a flag, a setting or a study.
_COUNTING_UNITS = ("capacity", "unserved_cost", "availability", "failure_chance")


@dataclasses.dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem(ProblemData):
    """Sites, customers and what they earn. docs/api.md describes every argument.

    Give the earnings in one of three ways:

    - `incomes`: scenarios x sites x customers, or a distribution of sites x customers;
    - `margin` (sites x customers) with `demand`: scenarios x customers, or a distribution;
    - `costs` (sites x customers), with or without `demand`: everyone must be served, at least cost.
    """

    def __init__(
        self,
        *,
        first_cost: ArrayLike,
        second_cost: Any = None,
        preferences: Any = None,
        incomes: Any = None,
        margin: Any = None,
        demand: Any = None,
        costs: Any = None,
        unserved_cost: ArrayLike | None = None,
        capacity: Any = None,
        weights: ArrayLike | None = None,
        sites: Iterable[Any] | None = None,
        customers: Iterable[Any] | None = None,
        status: Sequence[str] | dict[str, str] | None = None,
        min_open: int | None = None,
        max_open: int | None = None,
        budget: float | None = None,
        best_case_loss: float | None = None,
        site_points: ArrayLike | None = None,
        customer_points: ArrayLike | None = None,
        geographic: bool = False,
        scenario_ids: Iterable[Any] | None = None,
        overflow: str | None = None,
        single_source: bool = False,
        group: ArrayLike | None = None,
        availability: ArrayLike | None = None,
        failure_chance: ArrayLike | None = None,
        setup_cost: ArrayLike | None = None,
        closing_cost: ArrayLike | None = None,
        horizon_years: float | None = None,
        period: str | None = None,
        distances: Any = None,
        service_distance: float | None = None,
        far_cost: float | None = None,
        site_names: Iterable[Any] | Mapping[str, str] | None = None,
        customer_names: Iterable[Any] | Mapping[str, str] | None = None,
        title: str | None = None,
        currency: str | None = None,
        unit: str | None = None,
    ) -> None:
        first = shaped("first_cost", numbers("first_cost", first_cost), sites=None)
        if len(first) > MAX_SITES:
            raise InputError(f"The problem has {len(first):,} sites, and the limit is {MAX_SITES:,}.")
        names = ids("sites", sites, len(first))
        earnings = checked_earnings(names, preferences, incomes, margin, demand, costs)
        earnings = dataclasses.replace(earnings, unserved_cost=checked_unserved_cost(unserved_cost, earnings))
        overflow, single_source = checked_overflow(overflow, earnings), checked_single_source(single_source)
        check_rerouted(overflow, single_source=single_source, group=group)
        check_rerouted(overflow, availability=availability, failure_chance=failure_chance)
        availability, failure_chance, earnings = checked_outages(availability, failure_chance, earnings)
        customer_ids, count = ids("customers", customers, earnings.rankings.customers), earnings.scenarios
        status = checked_status(status, names)
        distances = (
            distances if isinstance(distances, PairAmounts) else checked_distances(distances, earnings)
        )
        vars(self).update(
            _earnings=earnings,
            _lanes=Lanes(distances, by_amount=preferences is None),
            _origin=Origin(),
            _changes={},
            _status_today=status,
            sites=names,
            customers=customer_ids,
            first_cost=first,
            second_cost=_second_cost(second_cost, first, names),
            weights=None if weights is None else _weights(weights, count),
            status=status,
            capacity=checked_capacity(capacity, earnings),
            overflow=overflow,
            single_source=single_source,
            group=checked_group(group, len(names)),
            availability=availability,
            failure_chance=failure_chance,
            min_open=None if min_open is None else whole("min_open", min_open),
            max_open=None if max_open is None else whole("max_open", max_open),
            budget=None if budget is None else real("budget", budget, 0),
            best_case_loss=None if best_case_loss is None else real("best_case_loss", best_case_loss),
            site_points=_points("site_points", site_points, len(names)),
            customer_points=_points("customer_points", customer_points, len(customer_ids)),
            geographic=bool(geographic),
            scenario_ids=None if scenario_ids is None else ids("scenarios", scenario_ids, count or 0),
            site_names=checked_names("site_names", site_names, names),
            customer_names=checked_names("customer_names", customer_names, customer_ids),
            **checked_words(title=title, currency=currency, unit=unit),
            **one_off.checked_one_off(setup_cost, closing_cost, horizon_years, period, len(names)),
            **checked_service(service_distance, far_cost, earnings),
        )
        if service_distance is not None:
            need_distances(self, "service_distance")
        choices_of(self).check()
        one_off.check_today(self)
        if count is None:
            self.sample(2)  # A distribution of the wrong shape should fail here, not in a solve.

    @property
    def preferences(self) -> Array:
        return self._earnings.preferences

    @property
    def incomes(self) -> Array | Distribution | None:
        return self._earnings.varying if self._earnings.form == "incomes" else None

    @property
    def margin(self) -> Array | None:
        return self._earnings.dense_amounts if self._earnings.form == "margin" else None

    @property
    def demand(self) -> Array | Distribution | None:
        return None if self._earnings.form == "incomes" else self._earnings.varying

    @property
    def costs(self) -> Array | None:
        return self._earnings.dense_amounts if self._earnings.form == "costs" else None

    @property
    def unserved_cost(self) -> Array | None:
        return self._earnings.unserved_cost

    @property
    def scenarios(self) -> int | None:
        """The number of scenarios, or None if they are still to be drawn."""
        return self._earnings.scenarios

    @property
    def distances(self) -> Array | None:
        """Sites x customers, if they were given. Otherwise any coordinates give straight lines."""
        given = self._lanes.distance
        return given.dense() if isinstance(given, PairAmounts) else given

    @property
    def changes(self) -> dict[str, Any]:
        """The what-ifs that made this problem."""
        return dict(self._changes)

    def what_if(self, **changes: Any) -> Problem:
        """Return a changed copy, whose results list the changes. docs/what-if.md describes each."""
        problem, arguments = what_if.apply(self, changes)
        try:
            return problem.replace(**arguments)
        except InputError as error:
            if "open_count" in changes and any(name in str(error) for name in ("min_open", "max_open")):
                raise InputError(f"{error} Here open_count sets both min_open and max_open.") from None
            raise

    def replace(self, **changes: Any) -> Problem:
        """Return a checked copy with some arguments changed. A dict of statuses changes only those sites."""
        given = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        given |= self._earnings.arguments() | {"distances": self._lanes.distance}
        for name in changes:
            one_of("argument", name, given)
        if isinstance(changes.get("status"), dict) and "sites" not in changes:
            named = {str(site): word for site, word in changes["status"].items()}
            changes["status"] = dict(zip(self.sites, self.status, strict=True)) | named
        if changes.keys() & {"sites", "customers"}:
            given |= _for_other_places(self, changes)
        redrawn = changes.keys() & {"incomes", "demand", "costs"}
        if redrawn:
            given["scenario_ids"] = None
        are_drawn = self.availability is not None and self.failure_chance is not None
        if are_drawn:  # The outages stay, unless their chances change.
            given["availability" if "failure_chance" in changes else "failure_chance"] = None
        per_unit = {} if redrawn else self._earnings.per_unit
        if any(changes.get(name) is not None for name in _COUNTING_UNITS):
            given, per_unit = given | per_unit, {}
        # Unless the sites' costs change, the warning about them was given when this problem was built.
        with noting_warnings(hold=not changes.keys() & {"first_cost", "second_cost"}):
            changed = _with_past(Problem(**(given | changes)), self, changes)
        if changed.scenarios == self.scenarios and "scenario_ids" not in changes:
            changed = changed._with(scenario_ids=self.scenario_ids)
        if are_drawn and not changes.keys() & {"availability", "failure_chance"}:
            changed = changed._with(failure_chance=self.failure_chance)
        source = changed._earnings.source or (None if redrawn else self._earnings.source)
        return with_earnings(
            changed,
            source=source,
            per_unit=per_unit,
            price=None if "margin" in changes else self._earnings.price,
        )

    def sample(self, count: int = DEFAULT_SAMPLES, seed: int = 0) -> Problem:
        """Draw scenarios from the distribution: the same ones that `solve` draws for this seed."""
        if self.scenarios is not None:
            raise InputError("This problem has given scenarios, and no distribution to draw from.")
        return drawn(self, whole("samples", count, 1), np.random.default_rng(whole("seed", seed)))

    def split(self, count: int, seed: int = 0, *, blocks: bool = False) -> tuple[Problem, Problem]:
        """Hold `count` scenarios out at random. Return the problem without them, and with only them.

        With `blocks` they are runs of neighbours: in time if the ids are dates, and else in the given order.
        """
        if self.scenarios is None:
            raise InputError("This problem has a distribution, so fresh scenarios can be drawn instead.")
        usable = np.arange(self.scenarios) if self.weights is None else np.flatnonzero(self.weights)
        if whole("The number of scenarios to hold out", count, 1) >= len(usable):
            raise InputError(
                f"Cannot hold {count:,} scenarios out of {len(usable):,}: some must be left for the search."
            )
        held, rng = np.zeros(self.scenarios, bool), np.random.default_rng([whole("seed", seed), 2])
        if blocks:
            warn(*trend(self))
            order = history.time_order(self.scenario_ids)
            held[history.blocks(usable if order is None else order[np.isin(order, usable)], count, rng)] = (
                True
            )
        else:
            held[rng.choice(usable, count, replace=False)] = True
        return only(self, np.flatnonzero(~held)), only(self, np.flatnonzero(held))

    def __repr__(self) -> str:
        scenarios = "a distribution" if self.scenarios is None else f"{self.scenarios} scenarios"
        return f"<Problem: {len(self.sites)} sites, {len(self.customers)} customers, {scenarios}>"


def _for_other_places(problem: Problem, changes: dict[str, Any]) -> dict[str, Any]:
    """Names stay with their ids. Distances stay as long as there are as many places."""
    kept: dict[str, Any] = {}
    for kind in "site", "customer":
        if (given := changes.get(f"{kind}s", getattr(problem, f"{kind}s"))) is not None:
            given = changes[f"{kind}s"] = tuple(map(str, given))
        names = getattr(problem, f"{kind}_names")
        kept[f"{kind}_names"] = {one: names[one] for one in given or () if one in names}
        if given and len(given) != len(getattr(problem, f"{kind}s")):
            kept["distances"] = None
    return kept


def _with_past(changed: Problem, old: Problem, changes: Mapping[str, Any]) -> Problem:
    """Hand on what no argument states, as far as it still holds."""
    changed = changed._with(_origin=old._origin, _changes=old._changes)
    priced_by = {"preferences", "incomes", "margin", "costs", *["demand"] * bool(old._earnings.per_unit)}
    if not changes.keys() & priced_by:
        changed = changed._with(_lanes=dataclasses.replace(old._lanes, distance=changed._lanes.distance))
    if old._changes and len(old.sites) == len(changed.sites):
        statuses = zip(old._status_today, old.status, changed.status, strict=True)
        changed = changed._with(_status_today=tuple(was if now == new else new for was, now, new in statuses))
        choices_of(changed).check()
    return changed


def earnings_of(problem: Problem) -> Earnings:
    return problem._earnings


def is_certain_cost(problem: Problem) -> bool:
    return problem._earnings.minimises_cost and problem.scenarios == 1


def trend(problem: Problem) -> list[str]:
    """The warning, if the scenarios are a history that needs one."""
    order, varying = history.time_order(problem.scenario_ids), problem._earnings.varying
    if order is None or not isinstance(varying, np.ndarray):
        return []
    message = history.trend_warning(varying.reshape(len(order), -1).sum(axis=1)[order])
    return [message] if message else []


def origin_of(problem: Problem) -> Origin:
    return problem._origin


def with_origin(problem: Problem, origin: Origin) -> Problem:
    return problem._with(_origin=origin)


def choices_of(problem: Problem) -> Choices:
    setup = one_off.spread(problem, one_off.setup_costs(problem))
    closing = one_off.spread(problem, one_off.closing_costs(problem))
    return Choices(
        problem.sites,
        problem.first_cost + setup - closing,
        problem.status,
        problem.min_open,
        problem.max_open,
        problem.budget,
        problem.group,
        math.fsum(closing),
        what_if.needed_places(problem),
    )


def with_earnings(problem: Problem, **changes: Any) -> Problem:
    """Like `replace`, for parts of the earnings that need no checking."""
    return problem._with_earnings(**changes)


def lanes_of(problem: Problem) -> Lanes:
    return problem._lanes


def with_lanes(problem: Problem, **changes: Any) -> Problem:
    return problem._with_lanes(**changes)


def with_limits(problem: Problem, **limits: Any) -> Problem:
    """Like `replace`, for what bears on the plan alone. It is unchecked, and today's network stays."""
    return problem._with(**limits)


def scenario_arrays(problem: Problem) -> dict[str, Array]:
    """Every array that has a row for each scenario, by the name of its argument."""
    arrays = {problem._earnings.varying_name: problem._earnings.varying, "weights": problem.weights}
    arrays["availability"] = problem.availability
    return {name: rows for name, rows in arrays.items() if isinstance(rows, np.ndarray)}


def with_scenarios(
    problem: Problem, arrays: dict[str, Array], labels: tuple[str, ...] | None = None
) -> Problem:
    """The same problem on other `scenario_arrays`, which need no checking."""
    fields: dict[str, Any] = {"weights": None, "availability": None}
    fields |= {name: frozen(rows) for name, rows in arrays.items()}
    varying = fields.pop(problem._earnings.varying_name, None)
    return with_earnings(problem, varying=varying)._with(**fields, scenario_ids=labels)


def only(problem: Problem, scenarios: Array) -> Problem:
    labels = tuple(str(v + 1) if problem.scenario_ids is None else problem.scenario_ids[v] for v in scenarios)
    return with_scenarios(
        problem, {name: rows[scenarios] for name, rows in scenario_arrays(problem).items()}, labels
    )


def unweighted(problem: Problem) -> Problem:
    return problem._with(weights=None)


def averaged(problem: Problem) -> Problem:
    """The problem with one scenario: the mean of all."""
    arrays = scenario_arrays(unweighted(problem)).items()
    return with_scenarios(
        problem, {name: np.average(rows, 0, problem.weights)[None] for name, rows in arrays}
    )


def can_draw(problem: Problem) -> bool:
    """Whether new scenarios like its own can be drawn. Weights make a sample unlike its distribution."""
    return problem._earnings.source is not None and problem.weights is None


def drawn(problem: Problem, count: int, rng: np.random.Generator) -> Problem:
    """New scenarios from what the problem's own are, or were, drawn from."""
    source, name, axes = problem._earnings.source, problem._earnings.varying_name, problem._earnings.axes
    assert source is not None
    size = count * (24 * math.prod(axes.values()) + 32 * len(problem.sites) + 100)
    fits_in_memory(f"A sample of {count:,} scenarios", size, "Ask for fewer samples.")
    shape = (count, *axes.values())
    try:
        data = source.draw(rng, shape)
    except (ValueError, TypeError) as error:
        raise InputError(f"Could not draw {name} of shape {shape}: {error}") from error
    data = numbers(f"the drawn {name}", data, negative=name == "incomes")
    return with_outages(
        with_scenarios(problem, {name: shaped(f"the drawn {name}", data, scenarios=count, **axes)}), rng
    )


def awaits_outages(problem: Problem) -> bool:
    """Whether its sites can fail, and its scenarios do not say yet which do."""
    return (
        problem.availability is None
        and problem.failure_chance is not None
        and bool(problem.failure_chance.any())
    )


def with_outages(problem: Problem, rng: np.random.Generator, repeats: int = 1) -> Problem:
    """Draw which sites fail, so many times for each of the scenarios."""
    if not awaits_outages(problem):
        return problem
    assert problem.scenarios is not None and problem.failure_chance is not None
    count, labels = repeats * problem.scenarios, problem.scenario_ids
    size = count * (24 * len(problem.customers) + 48 * len(problem.sites) + 100)
    fits_in_memory(f"A sample of {count:,} scenarios", size, "Ask for fewer samples.")
    if repeats > 1:
        names = labels or range(1, problem.scenarios + 1)
        labels = tuple(f"{name}, draw {k + 1}" for name in names for k in range(repeats))
    arrays = {name: rows.repeat(repeats, axis=0) for name, rows in scenario_arrays(problem).items()}
    arrays["availability"] = draw_availability(problem.failure_chance, count, rng, problem.group)
    return with_scenarios(problem, arrays, labels)


def _second_cost(given: Any, first_cost: Array, sites: tuple[str, ...]) -> Array:
    if given is None:
        return frozen(np.full(len(sites), np.inf))
    if isinstance(given, list | tuple):
        given = [np.inf if cost is None else cost for cost in given]
    second = shaped("second_cost", numbers("second_cost", given, infinite=True), sites=len(sites))
    if cheap := [sites[i] for i in np.flatnonzero(second <= first_cost)]:
        message = f"second_cost is not above first_cost, so waiting costs nothing, at: {some(cheap)}."
        warn(message)
    return second


def _weights(given: ArrayLike, scenarios: int | None) -> Array:
    if scenarios is None:
        raise InputError("weights go with given scenarios. Draws from a distribution are equally likely.")
    weights = shaped("weights", numbers("weights", given), scenarios=scenarios)
    if not weights.any():
        raise InputError("All weights are 0. Give at least one scenario a positive weight.")
    return weights


def _points(name: str, given: ArrayLike | None, count: int) -> Array | None:
    if given is None:
        return None
    return shaped(name, numbers(name, given, negative=True), points=count, coordinates=2)

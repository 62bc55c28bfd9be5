"""The immutable problem, checked once."""

from __future__ import annotations

import copy
import dataclasses
import math
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heurfac.model.checks import Array, fits_in_memory, frozen, ids, numbers, one_of, real, shaped, whole
from heurfac.model.distributions import Distribution, as_distribution
from heurfac.model.errors import InputError, InputWarning, some, suggest
from heurfac.model.limits import Limits
from heurfac.model.rankings import ranked_by, rankings

MAX_SITES = 65_000  # The kernels hold ranks in 16 bits.
DEFAULT_SAMPLES = 1000
OVERRIDES = ("max_open", "budget", "best_case_loss")  # A flag, a setting or a study can set these.


@dataclasses.dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem:
    """Sites, customers and what they earn. docs/api.md describes every argument.

    Give the earnings in one of three ways:

    - `incomes`: scenarios x sites x customers, or a distribution of sites x customers;
    - `margin` (sites x customers) with `demand`: scenarios x customers, or a distribution;
    - `costs` (sites x customers): the classic problem, in which everyone must be served.
    """

    first_cost: Array
    second_cost: Array
    preferences: Array
    incomes: Array | Distribution | None
    margin: Array | None
    demand: Array | Distribution | None
    costs: Array | None
    weights: Array | None
    sites: tuple[str, ...]
    customers: tuple[str, ...]
    status: tuple[str, ...]
    max_open: int | None
    budget: float | None
    best_case_loss: float | None
    site_points: Array | None
    customer_points: Array | None
    geographic: bool
    scenario_ids: tuple[str, ...] | None
    _limits: Limits
    _price: float | None  # Where margins are a price less a cost, so that a study can vary the price.
    _source: Distribution | None  # What the scenarios are, or were, drawn from.

    def __init__(
        self,
        *,
        first_cost: ArrayLike,
        second_cost: Any = None,
        preferences: Any = None,
        incomes: Any = None,
        margin: ArrayLike | None = None,
        demand: Any = None,
        costs: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        sites: Iterable[Any] | None = None,
        customers: Iterable[Any] | None = None,
        status: Sequence[str] | dict[str, str] | None = None,
        max_open: int | None = None,
        budget: float | None = None,
        best_case_loss: float | None = None,
        site_points: ArrayLike | None = None,
        customer_points: ArrayLike | None = None,
        geographic: bool = False,
        scenario_ids: Iterable[Any] | None = None,
    ) -> None:
        first = shaped("first_cost", numbers("first_cost", first_cost), sites=None)
        if len(first) > MAX_SITES:
            raise InputError(f"The problem has {len(first):,} sites, and the limit is {MAX_SITES:,}.")
        self._set(first_cost=first, sites=ids("sites", sites, len(first)))
        self._set_earnings(preferences, incomes, margin, demand, costs)
        self._set(
            second_cost=self._checked_second_cost(second_cost),
            customers=ids("customers", customers, len(self.preferences)),
            weights=None if weights is None else self._checked_weights(weights),
            status=self._checked_status(status),
            max_open=None if max_open is None else whole("max_open", max_open),
            budget=None if budget is None else real("budget", budget, 0),
            best_case_loss=None if best_case_loss is None else real("best_case_loss", best_case_loss),
        )
        self._set(
            site_points=_points("site_points", site_points, len(first)),
            customer_points=_points("customer_points", customer_points, len(self.customers)),
            geographic=bool(geographic),
            scenario_ids=None
            if scenario_ids is None
            else ids("scenarios", scenario_ids, self.scenarios or 0),
            _price=None,
        )
        self._set(_limits=Limits.of(first, self.sites, self.status, self.max_open, self.budget))
        if self._source is not None:
            self.sample(2)  # A distribution of the wrong shape should fail here, not in a solve.

    @property
    def scenarios(self) -> int | None:
        """The number of scenarios, or None if they are still to be drawn."""
        data = self.demand if self.incomes is None else self.incomes
        if isinstance(data, Distribution):
            return None
        return 1 if data is None else len(data)

    def replace(self, **changes: Any) -> Problem:
        """Return a checked copy with some arguments changed."""
        given = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        for name in changes:
            one_of("argument", name, given)
        redrawn = changes.keys() & {"incomes", "demand", "costs"}
        if redrawn:
            given["scenario_ids"] = None
        with warnings.catch_warnings():
            if not changes.keys() & {"first_cost", "second_cost"}:
                warnings.simplefilter("ignore", InputWarning)  # It was given when this problem was built.
            changed = Problem(**(given | changes))
        changed._set(_source=changed._source if redrawn else self._source)
        changed._set(_price=None if "margin" in changes else self._price)
        return changed

    def sample(self, count: int = DEFAULT_SAMPLES, seed: int = 0) -> Problem:
        """Draw scenarios from the distribution: the same ones that `solve` draws for this seed."""
        if self.scenarios is not None:
            raise InputError("This problem has given scenarios, and no distribution to draw from.")
        return self._drawn(whole("samples", count, 1), np.random.default_rng(whole("seed", seed)))

    def split(self, count: int, seed: int = 0) -> tuple[Problem, Problem]:
        """Hold `count` scenarios out at random. Return the problem without them, and with only them."""
        if self.scenarios is None:
            raise InputError("This problem has a distribution, so fresh scenarios can be drawn instead.")
        usable = np.arange(self.scenarios) if self.weights is None else np.flatnonzero(self.weights)
        if whole("The number of scenarios to hold out", count, 1) >= len(usable):
            raise InputError(
                f"Cannot hold {count:,} scenarios out of {len(usable):,}: some must be left for the search."
            )
        held = np.zeros(self.scenarios, bool)
        held[np.random.default_rng([whole("seed", seed), 2]).choice(usable, count, replace=False)] = True
        return self._only(np.flatnonzero(~held)), self._only(np.flatnonzero(held))

    def __repr__(self) -> str:
        scenarios = "a distribution" if self.scenarios is None else f"{self.scenarios} scenarios"
        return f"<Problem: {len(self.sites)} sites, {len(self.customers)} customers, {scenarios}>"

    def _set(self, **fields: Any) -> None:
        vars(self).update(fields)

    def _varied(self, **fields: Any) -> Problem:
        """Like `replace`, for fields that need no checking."""
        varied = copy.copy(self)
        varied._set(**fields)
        return varied

    def _random_part(self) -> tuple[str, dict[str, int]]:
        """The name of the field that varies by scenario, and the axes of one scenario."""
        customers = {"customers": len(self.preferences)}
        if self.incomes is None:
            return "demand", customers
        return "incomes", {"sites": len(self.sites), **customers}

    def _incomes(self, scenarios: Array) -> Array:
        """Scenarios x sites x customers, expanded. A cost counts as a negative income."""
        if self.costs is not None:
            return -self.costs[None]
        if self.margin is None:
            return np.asarray(self.incomes)[scenarios]
        return self.margin * np.asarray(self.demand)[scenarios, None]

    def _only(self, scenarios: Array) -> Problem:
        name, labels = self._random_part()[0], self.scenario_ids
        return self._varied(
            **{name: frozen(getattr(self, name)[scenarios])},
            weights=None if self.weights is None else frozen(self.weights[scenarios]),
            scenario_ids=tuple(str(v + 1) if labels is None else labels[v] for v in scenarios),
        )

    def _drawn(self, count: int, rng: np.random.Generator) -> Problem:
        assert self._source is not None
        name, axes = self._random_part()
        size = count * (24 * math.prod(axes.values()) + 32 * len(self.sites) + 100)
        fits_in_memory(f"A sample of {count:,} scenarios", size, "Ask for fewer samples.")
        shape = (count, *axes.values())
        try:
            drawn = self._source.draw(rng, shape)
        except (ValueError, TypeError) as error:
            raise InputError(f"Could not draw {name} of shape {shape}: {error}") from error
        drawn = numbers(f"the drawn {name}", drawn, negative=name == "incomes")
        return self._varied(**{name: shaped(f"the drawn {name}", drawn, scenarios=count, **axes)})

    def _set_earnings(self, preferences: Any, incomes: Any, margin: Any, demand: Any, costs: Any) -> None:
        ways = (incomes is not None) + (margin is not None) + (costs is not None)
        if ways != 1 or (margin is None) != (demand is None):
            raise InputError("Give exactly one of: incomes; margin with demand; costs.")
        ranking = None if preferences is None else rankings(preferences, self.sites)
        axes = {"sites": len(self.sites), "customers": None if ranking is None else len(ranking)}
        if margin is not None:
            margin = shaped("margin", numbers("margin", margin, negative=True), **axes)
        if costs is not None:
            costs = shaped("costs", numbers("costs", costs, negative=True, infinite=True), **axes)
        if ranking is None:
            if incomes is not None:
                raise InputError("Give preferences with incomes: one list of sites per customer.")
            ranking = rankings(ranked_by(costs if margin is None else -margin), self.sites)
        self._set(preferences=ranking, incomes=incomes, margin=margin, demand=demand, costs=costs)
        name, scenario = self._random_part()
        data = getattr(self, name)
        self._set(_source=as_distribution(data))
        if self._source is not None:
            self._set(**{name: self._source})
        elif data is not None:
            data = numbers(name, data, negative=name == "incomes")
            self._set(**{name: shaped(name, data, scenarios=None, **scenario)})

    def _checked_second_cost(self, given: Any) -> Array:
        if given is None:
            return frozen(np.full(len(self.sites), np.inf))
        if isinstance(given, list | tuple):
            given = [np.inf if cost is None else cost for cost in given]
        second = shaped("second_cost", numbers("second_cost", given, infinite=True), sites=len(self.sites))
        cheap = [self.sites[i] for i in np.flatnonzero(second <= self.first_cost)]
        if cheap:
            message = f"second_cost is not above first_cost, so waiting costs nothing, at: {some(cheap)}."
            warnings.warn(message, InputWarning, stacklevel=3)
        return second

    def _checked_weights(self, given: ArrayLike) -> Array:
        if self.scenarios is None:
            raise InputError("weights go with given scenarios. Draws from a distribution are equally likely.")
        weights = shaped("weights", numbers("weights", given), scenarios=self.scenarios)
        if not weights.any():
            raise InputError("All weights are 0. Give at least one scenario a positive weight.")
        return weights

    def _checked_status(self, given: Sequence[str] | dict[str, str] | None) -> tuple[str, ...]:
        if given is None or isinstance(given, dict):
            named = {str(site): status for site, status in (given or {}).items()}
            self._plan(named)
            return tuple(named.get(site, "candidate") for site in self.sites)
        return tuple(shaped("status", np.asarray(given, str), sites=len(self.sites)).tolist())

    def _plan(self, sites: Iterable[Any]) -> Array:
        """Turn site ids into a mask."""
        position = {site: i for i, site in enumerate(self.sites)}
        plan = np.zeros(len(self.sites), bool)
        for site in map(str, [sites] if isinstance(sites, str) else sites):
            if site not in position:
                hint = suggest(site, self.sites) or f" The sites are {some(self.sites)}."
                raise InputError(f"There is no site {site!r}.{hint}")
            if plan[position[site]]:
                raise InputError(
                    f"Site {site!r} is listed twice. Give each site's id once, not a 0/1 vector."
                )
            plan[position[site]] = True
        return plan


def _points(name: str, given: ArrayLike | None, count: int) -> Array | None:
    return (
        None
        if given is None
        else shaped(name, numbers(name, given, negative=True), points=count, coordinates=2)
    )

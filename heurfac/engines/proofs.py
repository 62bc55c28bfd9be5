"""What the exact methods need of an engine: the losses of all sets of sites, and bounds on one scenario."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from heurfac.model.checks import Array
from heurfac.model.limits import Limits
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import Workers

UNFINISHED, PROVED, REFUTED = range(3)


class ProofSites(NamedTuple):
    """Trying every set of the sites that could open late costs twice as much with each more."""

    quick: int  # With no more, that is as quick as a search.
    lucky: int  # In a large problem, a scenario is proven if no more could pay in it.
    always: int  # With no more, reported recourse is exact.
    most: int  # The oracle's limit.


class SetKernels(NamedTuple):
    """Functions on the losses of all plans under their best recourse. kernels/subsets.py numbers the plans.

    Each takes `bit`, the free sites' late costs, two vectors of scratch, the scenarios, and then:
    """

    tabulate_plans: Callable[..., None]  # plans, out: write out[p, v] for each listed plan
    count_misses: Callable[..., None]  # weight, room, misses: add the weight where a plan loses over its room
    add_losses: Callable[..., None]  # weight, totals: add the weight times each plan's loss


class Proof(Protocol):
    """An attempt to show that a scenario cannot lose less than a target.

    Given the time, it ends PROVED, or REFUTED by a `solution` whose true loss is below the target.
    """

    scenario: int
    verdict: int
    state: Array | None  # the engine's own for the solution, where that is needed to earn its loss

    @property
    def bound(self) -> float:
        """What it has shown so far."""

    @property
    def solution(self) -> Array: ...

    def advance(self, work: float, clock: Clock) -> None: ...

    def pause(self) -> None:
        """Free the scratch space, and leave what was learnt to the next proof in this scenario."""


class PlanSearch(Protocol):
    """A branch and bound on the first stage, for a weighted mean of the losses. It lists the plans that it
    cannot exclude, and leaves them to be priced."""

    @property
    def is_exhausted(self) -> bool: ...

    @property
    def bound(self) -> float:
        """On every plan."""

    @property
    def nodes(self) -> int: ...

    def restart(self) -> None: ...

    def next_plan(self, target: float, clock: Clock) -> Array | None:
        """One whose mean may be below the target, which must not rise. None if time ends, or none is left."""


class Relaxation(Protocol):
    def proof(self, scenario: int, cost: Array, is_open: Array, target: float, refund: float) -> Proof:
        """The sites of `is_open` are open, and the others may open at their `cost` if that is finite.

        The loss counts the cost of every open site, less the `refund`.
        """

    def plan_search(
        self, limits: Limits, weights: Array, counted: Array, workers: Workers
    ) -> PlanSearch | None:
        """If the engine has a bound on many scenarios at once. All the `counted` ones must be feasible."""

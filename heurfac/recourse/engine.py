"""What the evaluator needs of a set of kernels. Amounts here leave out the plan's first cost."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from heurfac.model.checks import Array
from heurfac.runtime.clock import Clock

# Kernel calls stay this short, so that a time limit or Ctrl-C is noticed. A step of work is about 1 ns.
CALL_SECONDS, CALL_WORK = 0.02, 30_000_000


class ProofSites(NamedTuple):
    """A proof tries every set of the sites that could open late, so its cost doubles with each."""

    quick: int  # With no more, a proof is as quick as a search.
    lucky: int  # In a large problem, a scenario is proven if no more could pay in it.
    always: int  # With no more, reported recourse is exact.
    most: int  # The oracle's limit.


class SetKernels(NamedTuple):
    """Functions on the vector of all plans. kernels/subsets.py has their arguments after the table."""

    tabulate_plans: Callable[..., None]
    count_misses: Callable[..., None]
    add_losses: Callable[..., None]


class Engine(Protocol):
    proof_sites: ProofSites

    def bare_losses(self, plan: Array) -> Array:
        """In every scenario, if nothing opens late."""

    def losses(self, plan: Array, late: Array, scenarios: Array) -> Array:
        """What each of these scenarios loses under its row of `late`."""

    def search(
        self, plan: Array, late: Array, scenarios: Array, kicks: int, seed: int, clock: Clock
    ) -> Array:
        """Improve the rows of `late`. Return the losses of as many as there was time for."""

    def prove(self, plan: Array, late: Array, scenarios: Array, bits: int, clock: Clock) -> Array:
        """Write the best recourse, and return its losses: NaN where more than `bits` sites could pay."""

    def set_kernels(self, clock: Clock) -> SetKernels: ...

    # Rough costs of one scenario. They share out work, and never decide a result.

    def search_seconds(self, plan: Array, kicks: int) -> float: ...

    def sets_seconds(self, bits: int) -> float: ...

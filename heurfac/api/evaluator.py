"""The second stage, for a search of the user's own. The kernels are imported on use."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from heurfac.api.parts import refuse_parts
from heurfac.api.request import sampled
from heurfac.model.checks import Array
from heurfac.model.criteria import Criterion
from heurfac.model.errors import InputError
from heurfac.problem.plans import Choices
from heurfac.problem.problem import Problem, choices_of
from heurfac.runtime.clock import Clock

if TYPE_CHECKING:
    from heurfac.methods.pricer import Pricer


class Evaluator:
    """Prices batches of plans on the sample that `solve` would use. docs/research.md describes it.

    A batch has a row of 0 and 1 for each plan. One row alone is a batch of one.
    """

    _choices: Choices | None = None

    def __init__(
        self,
        problem: Problem,
        criterion: Criterion | None = None,
        *,
        samples: int | None = None,
        seed: int = 0,
        jobs: int | None = None,
    ) -> None:
        from heurfac.api.question import Question, make_evaluator
        from heurfac.methods.pricer import Pricer

        problem = sampled(problem, samples, seed)
        refuse_parts(problem, "An Evaluator")
        self._choices = choices_of(problem)
        question = Question(problem, criterion, make_evaluator(problem, jobs, Clock()))
        self._pricer = Pricer(question.evaluator, question.goal)

    @property
    def sites(self) -> int:
        return self._pricer.evaluator.sample.sites

    @property
    def evaluations(self) -> int:
        """The plans priced so far."""
        return self._pricer.evaluations

    @property
    def time_left(self) -> float:
        """Seconds, or infinity."""
        return self._pricer.evaluator.clock.left

    @property
    def exact(self) -> bool:
        """Whether every loss is that of the best late openings. Otherwise it may be too high."""
        return self._pricer.exact

    @property
    def best_plan(self) -> Array | None:
        """The best allowed plan so far. In a solve, that starts as the `initial` one."""
        return self._pricer.leaders[0].plan.astype(int) if self._pricer.leaders else None

    def losses(self, plans: ArrayLike) -> Array:
        """Plans x scenarios. They are infinite for a plan that goes against a site's status."""
        rows = self._checked(plans)
        unseen = 0.0 if self._choices is None else self._choices.unseen(rows)[:, None]
        return self._pricer.losses(rows) + self._pricer.goal.limits.sunk + unseen

    def objectives(self, plans: ArrayLike) -> Array:
        """Each plan's value under the criterion. It is infinite for a plan outside the limits."""
        return self._pricer.values(self._checked(plans)) + self._pricer.goal.limits.sunk

    def __repr__(self) -> str:
        return f"<Evaluator: {self.sites} sites, {self.evaluations:,} plans priced>"

    def _checked(self, plans: ArrayLike) -> Array:
        wanted = f"Give a row for each plan, with a 0 or 1 for each of the {self.sites} sites."
        try:
            given = np.asarray(plans)
        except ValueError:
            raise InputError(f"The plans differ in length. {wanted}") from None
        rows = given.reshape(0, self.sites) if given.shape == (0,) else np.atleast_2d(given)
        if rows.shape[1:] != (self.sites,):
            raise InputError(f"The plans have shape {given.shape}. {wanted}")
        if len(strange := rows[(rows != 0) & (rows != 1)]):
            raise InputError(f"A plan holds {strange[:1].tolist()[0]!r}. {wanted}")
        return rows.astype(bool, order="C")


def given_evaluator(function: Callable[..., Any]) -> Callable[[Pricer, np.random.Generator], Any]:
    """The user's method, as one that takes a solve's own pricer."""

    def method(pricer: Pricer, rng: np.random.Generator) -> Any:
        evaluator = object.__new__(Evaluator)
        evaluator._pricer = pricer
        return function(evaluator, rng)

    return method

"""A function of the user's as a method, on the same terms as the genetic algorithm."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from heurfac.genetic.run import polish, polish_seconds
from heurfac.genetic.stopping import Monitor
from heurfac.methods.options import Options
from heurfac.methods.pricer import Pricer
from heurfac.model.errors import InputError, warn
from heurfac.model.goal import NO_STANDING, Goal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent, Outcome


class SearchOver(BaseException):
    """Ends the user's function. Like Ctrl-C, it passes through `except Exception`."""


class _Referee(Pricer):
    """Keeps the trace, in which a generation is one call, and applies the stop rules."""

    def __init__(self, evaluator: Evaluator, goal: Goal, options: Options) -> None:
        super().__init__(evaluator.for_part(1), goal)
        stop = replace(options.stop, generations=None, stagnation=None)
        self.monitor = Monitor(goal, stop, self.evaluator.clock, options.progress)
        self._calls, self._has_reserved = itertools.count(), False

    def _waves(self, count: int) -> Iterator[range]:
        monitor, call = self.monitor, next(self._calls)
        for wave in super()._waves(count) if count else [range(0)]:
            if monitor.reason:
                raise SearchOver
            paid_for = wave[: monitor.stop.evaluations_left(self.evaluations)]
            yield paid_for
            monitor.record(call, self.evaluations, self.leaders[0].standing if self.leaders else NO_STANDING)
            if len(paid_for) < len(wave) or monitor.clock.expired:  # Some figures would be missing.
                raise SearchOver
            self._reserve_time()

    def _reserve_time(self) -> None:
        if self.leaders and not self._has_reserved:
            self._has_reserved = True
            self.evaluator.clock.shorten(polish_seconds(self.evaluator, self.leaders[0].policy()))


def run_own(evaluator: Evaluator, incumbent: Incumbent, options: Options) -> Outcome:
    assert options.function is not None
    referee = _Referee(evaluator, incumbent.goal, options)
    if incumbent:
        referee.remember(incumbent.policy, incumbent.standing)
    with suppress(SearchOver):
        options.function(referee, np.random.default_rng([options.seed, 1]))
    clock = referee.evaluator.clock
    reason = referee.monitor.reason or (clock.reason if clock.expired else "returned")
    if not referee.leaders and not clock.expired:
        raise InputError(
            "The method priced no plan within the limits, so there is no answer. "
            "It must pass its plans to the evaluator's objectives or losses; what it returns is not used."
        )
    polish(evaluator, incumbent, referee.leaders, options.seed, options.stop)
    if incumbent and incumbent.standing.violation:
        raise InputError(
            "Everyone must be served, but no plan that the method priced does that often enough."
        )
    if not incumbent:
        warn("Time ended before the method had priced an allowed plan, so this plan is only a fallback.")
        incumbent.offer_safe_plans(evaluator, options.seed)
    return Outcome(incumbent, reason, evaluations=referee.evaluations, history=referee.monitor.history())

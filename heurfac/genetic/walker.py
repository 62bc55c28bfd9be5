"""The walk's kernels with their buffers, run in calls short enough to keep an eye on the clock."""

import numpy as np

from heurfac.genetic.capacity_walker import CapacityWalker
from heurfac.genetic.kernels.score import Aim
from heurfac.genetic.kernels.walk import walk
from heurfac.genetic.kernels.window import fill, make_window
from heurfac.genetic.patch_walker import PatchWalker
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.kernels.layout import Table, make_slots
from heurfac.recourse.kernels.search import RUNNING_ROUNDING
from heurfac.recourse.sample import Sample

WALK_WORK = 100_000_000  # About a tenth of a second.
WORK_PER_SITE = 90_000  # For each child: about a kick for every site.
SMALL_SITES = 40  # Below this, good plans are so few that the work shrinks with the square.
WINDOW_BYTES = 100e6
RELINKING = 0.5  # The share of kicks that copy from the other parent.
TEMPERATURE_POWERS = (-2.5, -1)  # Of ten, in sites' usual costs. Each child draws its own.
LARGE_SITES, LARGE_PLAN = 500, 60  # With more sites, and more of them open, patches pay.


class Walker:
    def __init__(
        self, table: Table, probability: Array, evaluator: Evaluator, rng: np.random.Generator
    ) -> None:
        self.table, self.probability = table, probability
        self.clock, self.movable = evaluator.clock, evaluator.sample.limits.free
        self.slots = make_slots(table, 2 * len(probability), int(rng.integers(2**63)))

    @property
    def work(self) -> int:
        return int(self.slots.work[0])

    @property
    def visited(self) -> int:
        return int(self.window.record[1])

    def begin(self, plan: Array, guide: Array | None, scenarios: Array, late: Array) -> None:
        self.window = make_window(self.probability, plan, self.movable, plan if guide is None else guide)
        fill(self.table, self.slots, self.window, scenarios, late)

    def walk(self, aim: Aim, relinking: float, work: float) -> None:
        self.slots.stale[:] = True
        calls = int(work // WALK_WORK) + 1
        for _ in range(calls):
            until = int(self.work + work / calls)
            if not self.clock.expired:
                walk(self.table, self.slots, self.window, aim, relinking, until)
            if self.work < until:  # It has nothing left to try.
                break


AnyWalker = Walker | PatchWalker | CapacityWalker


def make_walker(
    table: Table, plan: Array, probability: Array, evaluator: Evaluator, rng: np.random.Generator
) -> AnyWalker:
    if evaluator.sample.queues is not None:
        return CapacityWalker(table, evaluator.sample.queues, probability, evaluator, rng)
    is_map = len(plan) > LARGE_SITES and plan.sum() > LARGE_PLAN and len(table.value) == 1
    return (PatchWalker if is_map else Walker)(table, probability, evaluator, rng)


def child_work(sample: Sample) -> int:
    return int(WORK_PER_SITE * sample.sites * min(sample.sites / SMALL_SITES, 1))


def plain_aim(sample: Sample, goal: Goal, losses: Array, scenarios: Array) -> Aim:
    """The limits and the tolerance of a walk on these scenarios."""
    running = RUNNING_ROUNDING * np.median(sample.table.span[scenarios])
    return Aim(
        has_shortages=bool(
            sample.queues is not None and sample.queues.uses[sample.table.start[1:] - 1].any()
        ),
        min_open=sample.limits.min_open,
        max_open=sample.limits.max_open,
        budget=float(sample.limits.budget),
        tolerance=float(max(goal.tolerance(np.median(losses[scenarios])), running)),
        has_recourse=bool(np.isfinite(sample.late_cost).any()),
    )

"""What `auto` does where the tree mostly ends in a proof sooner than a search would stop.

The tree gets one core. If it is not done at once, the genetic algorithm runs beside it on the others, or
after it if there are none. So a problem that is too large for a proof still gets a good plan.
"""

import copy
import math
import threading
from collections.abc import Callable
from dataclasses import replace

from heurfac.genetic.params import GeneticParams, StopRules
from heurfac.methods.certify import branch
from heurfac.methods.options import Options
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent, Outcome
from heurfac.runtime.workers import SERIAL, Workers

FIRST_PLAN = GeneticParams(population=1, local_search=False)  # The tree needs no good plan to start from.
HEAD_START_SECONDS = 1.0
ALONE_SHARE = 0.8  # Of the time, for the tree on a single core.
TREE_SECONDS = 20.0  # Where there is no time limit.
ENDINGS = ("complete", "target", "progress", "interrupt")  # After these, neither need go on.

Search = Callable[[Evaluator, Incumbent, Options], Outcome]


def branch_first(evaluator: Evaluator, incumbent: Incumbent, options: Options, search: Search) -> Outcome:
    clock, jobs, target = evaluator.clock, evaluator.workers.jobs, options.stop.target
    first = search(
        evaluator, incumbent, replace(options, stop=StopRules(0, target=target), params=FIRST_PLAN)
    )
    if first.stopped_by in ENDINGS:
        return first
    seconds = clock.left * (1 if jobs > 1 else ALONE_SHARE) if clock.limited else TREE_SECONDS
    brancher = replace(evaluator, workers=SERIAL, clock=clock.part(seconds))
    searcher = replace(evaluator, workers=Workers(max(jobs - 1, 1)), clock=clock.part(math.inf))
    head_start, tree_ended = clock.part(HEAD_START_SECONDS), threading.Event()
    # The search has an incumbent of its own, so a tree that ends gives the same plan every time.
    searched = Incumbent(incumbent.goal, copy.deepcopy(incumbent.policy))

    def run_tree() -> Outcome:
        try:
            outcome = branch(brancher, incumbent, 0.0, -math.inf if target is None else target)
            if outcome.stopped_by in ENDINGS:
                searcher.clock.end()
            return outcome
        finally:
            tree_ended.set()

    def run_search() -> Outcome | None:
        while not (head_start.expired or tree_ended.wait(0.01)):
            pass
        if searcher.clock.expired:
            return None
        outcome = search(searcher, searched, options)
        if outcome.stopped_by in ENDINGS:
            brancher.clock.end()
        return outcome

    proven, found = evaluator.workers.map(lambda run: run(), [run_tree, run_search], seconds=math.inf)
    assert proven is not None
    if found is None or proven.stopped_by in ENDINGS:
        return first.followed_by(proven)
    incumbent.offer(searched.policy)
    reason = found.stopped_by if found.stopped_by in ENDINGS or not clock.limited else clock.reason
    return replace(first.followed_by(found).followed_by(proven), stopped_by=reason)

"""Choose among components as if their effects added up."""

from typing import NamedTuple

import numpy as np

from heurfac.engines.kernels.objective import Objective, allowed_misses, score
from heurfac.engines.kernels.random import below, uniform
from heurfac.engines.local_search import Lists
from heurfac.model.checks import Array
from heurfac.runtime.jit import inlined, kernel
from heurfac.runtime.structs import struct

PAID, SITES = -2, -1  # A plan's *row* is its loss in each scenario, then its cost and its number of sites.


@struct
class Choice(NamedTuple):
    chosen: Array  # component -> whether it is taken over
    best: Array  # the same, for the best score met
    row: Array  # of the plan with the chosen components
    trial: Array  # scratch: another row
    order: Array  # scratch: the order of its losses
    random: Array
    work: Array


def make_choice(row: Array, components: int, seed: int) -> Choice:
    """No component is chosen yet."""
    return Choice(
        chosen=np.zeros(components, bool),
        best=np.zeros(components, bool),
        row=row.copy(),
        trial=row.copy(),
        order=np.arange(len(row[:PAID])),
        random=np.array([seed], np.uint64),
        work=np.zeros(1, np.int64),
    )


@kernel
def choose(
    choice: Choice, changes: Array, clashes: Lists, probability: Array, objective: Objective, steps: int
) -> None:
    """Anneal, from objective.temperature down. Each component adds its row of `changes`."""
    chosen, row, trial = choice.chosen, choice.row, choice.trial
    allowed, current, least = allowed_misses(objective, probability), np.inf, np.inf
    for step in range(steps):
        k = below(choice, len(chosen))
        rivals = clashes.item[clashes.start[k] : clashes.start[k + 1]]
        _add(row, changes[k], -1.0 if chosen[k] else 1.0, trial)
        for rival in rivals:
            if chosen[rival]:
                _add(trial, changes[rival], -1.0, trial)
        bar = current - objective.temperature * (1 - step / steps) * np.log(1 - uniform(choice))
        misses = 0.0
        for s in range(len(probability)):
            misses += probability[s] if trial[s] >= bar else 0.0
        if (
            misses > allowed
            or trial[PAID] > objective.budget
            or not objective.min_open <= trial[SITES] <= objective.max_open
        ):
            continue
        scored = score(choice, trial, choice.order, probability, objective, trial[PAID])
        if scored < bar:
            row, trial, current, chosen[k] = trial, row, scored, not chosen[k]
            for rival in rivals:
                chosen[rival] = False
        if current < least:
            least = current
            for k in range(len(chosen)):
                choice.best[k] = chosen[k]


@inlined
def _add(row: Array, change: Array, sign: float, total: Array) -> None:
    for s in range(len(row)):
        total[s] = row[s] + sign * change[s]

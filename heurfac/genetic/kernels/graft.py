"""Price scions one at a time, then choose among them as if their effects added up."""

from typing import NamedTuple

import numpy as np

from heurfac.genetic.kernels.score import Aim, allowed_misses, score
from heurfac.genetic.kernels.window import Window, restore, save, toggle
from heurfac.model.checks import Array
from heurfac.recourse.kernels.chance import below, uniform
from heurfac.recourse.kernels.gains import load
from heurfac.recourse.kernels.layout import Slots, Table
from heurfac.recourse.kernels.search import settle
from heurfac.runtime.jit import inlined, kernel, wide

PAID, SITES = -2, -1  # A plan's *row* is its loss in each scenario, then its cost and its number of sites.


class Lists(NamedTuple):
    """List k is item[start[k] : start[k + 1]]."""

    start: Array
    item: Array


class Choice(NamedTuple):
    chosen: Array  # scion -> whether it is grafted
    best: Array  # the same, for the best score met
    row: Array  # of the plan with the chosen scions
    trial: Array  # scratch: another row
    order: Array  # scratch: the order of its losses
    random: Array
    work: Array


def make_choice(row: Array, scions: int, seed: int) -> Choice:
    """No scion is chosen yet."""
    return Choice(
        chosen=np.zeros(scions, bool),
        best=np.zeros(scions, bool),
        row=row.copy(),
        trial=row.copy(),
        order=np.arange(len(row[:PAID])),
        random=np.array([seed], np.uint64),
        work=np.zeros(1, np.int64),
    )


@kernel
def price_flips(
    table: Table, slots: Slots, window: Window, scenarios: Array, late: Array, flips: Lists, losses: Array
) -> None:
    """losses[s, k] is a scenario's loss if the plan flips list k, but for the plan's cost."""
    for s in range(len(scenarios)):
        load(table, slots, wide(0), scenarios[s], window.plan, late[scenarios[s]])
        settle(table, slots, wide(0))
        save(slots, window)
        for k in range(len(flips.start) - 1):
            for dropping in range(2):  # Adding comes first, so that no customer has far to look.
                for i in flips.item[flips.start[k] : flips.start[k + 1]]:
                    if window.saved_plan[i] == dropping:
                        toggle(table, slots, window, i)
            settle(table, slots, wide(0))
            losses[s, k] = slots.loss[0]
            restore(slots, window)


@kernel
def choose(choice: Choice, changes: Array, clashes: Lists, probability: Array, aim: Aim, steps: int) -> None:
    """Anneal, from aim.temperature down. Each scion adds its row of `changes`."""
    chosen, row, trial = choice.chosen, choice.row, choice.trial
    allowed, current, least = allowed_misses(aim, probability), np.inf, np.inf
    for step in range(steps):
        k = below(choice, len(chosen))
        rivals = clashes.item[clashes.start[k] : clashes.start[k + 1]]
        _add(row, changes[k], -1.0 if chosen[k] else 1.0, trial)
        for rival in rivals:
            if chosen[rival]:
                _add(trial, changes[rival], -1.0, trial)
        bar = current - aim.temperature * (1 - step / steps) * np.log(1 - uniform(choice))
        misses = 0.0
        for s in range(len(probability)):
            misses += probability[s] if trial[s] >= bar else 0.0
        if misses > allowed or trial[PAID] > aim.budget or not aim.min_open <= trial[SITES] <= aim.max_open:
            continue
        scored = score(choice, trial, choice.order, probability, aim, trial[PAID])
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

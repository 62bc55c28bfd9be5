"""The DEAP toolbox that the loop runs on, with the user's operators laid over ours."""

import copy
import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from deap import base

from heurfac.genetic import operators
from heurfac.genetic.nursery import Nursery
from heurfac.genetic.params import GeneticParams
from heurfac.model.errors import InputError

REPLACEABLE = ("select", "mate", "mutate", "mutate_alpha")


def make_toolbox(nursery: Nursery, params: GeneticParams, rng: np.random.Generator) -> base.Toolbox:
    toolbox = base.Toolbox()
    toolbox.register("clone", copy.deepcopy)
    toolbox.register("select", operators.tournament, rng=rng)
    if params.local_search:
        toolbox.register("mate", operators.relink)
    else:
        toolbox.register("mate", operators.uniform_crossover, rng=rng)
    toolbox.register("mutate", operators.flip_sites, flips=params.mutation, rng=rng)
    toolbox.register("mutate_alpha", operators.shift_level, goal=nursery.goal, rng=rng)
    toolbox.register("evaluate", nursery.evaluate)
    if params.toolbox is not None:
        _overlay(toolbox, params.toolbox)
    return toolbox


def _overlay(toolbox: base.Toolbox, own: base.Toolbox) -> None:
    if not isinstance(own, base.Toolbox):
        raise InputError(f"toolbox must be a deap.base.Toolbox, not {type(own).__name__}.")
    for name in vars(own).keys() - {"clone", "map"}:
        if name not in REPLACEABLE:
            raise InputError(f"The toolbox registers {name!r}, but only {', '.join(REPLACEABLE)} are used.")
        toolbox.register(name, getattr(own, name))


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Stock DEAP operators draw from the global generators. Seed those, and put them back."""
    states = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])

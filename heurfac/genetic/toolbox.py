"""The DEAP toolbox that the loop runs on, with the user's operators laid over ours."""

import copy
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np
from deap import base

from heurfac.genetic import operators
from heurfac.genetic.evaluation import Evaluation
from heurfac.genetic.individual import Individual
from heurfac.model.errors import InputError, warn

REPLACEABLE = ("select", "mate", "mutate", "mutate_alpha", "improve", "evaluate", "map")
MAXIMISERS = ("selRoulette", "selStochasticUniversalSampling")  # They take a fitness for a positive weight.
_GLOBAL_GENERATORS = threading.RLock()


def check_toolbox(own: Any) -> None:
    if own is None:
        return
    if not isinstance(own, base.Toolbox):
        raise InputError(f"toolbox must be a deap.base.Toolbox, not {type(own).__name__}.")
    for name in vars(own).keys() - {"clone", *REPLACEABLE}:
        raise InputError(f"The toolbox registers {name!r}, but only {', '.join(REPLACEABLE)} are used.")
    if name := _maximiser(getattr(own, "select", None)):
        message = f"{name} assumes a positive fitness to maximise, so on losses it favours the worst plans."
        warn(f"{message} Use selTournament.")


def make_toolbox(evaluation: Evaluation, rng: np.random.Generator) -> base.Toolbox:
    toolbox, params = base.Toolbox(), evaluation.params
    toolbox.register("clone", copy.deepcopy)
    toolbox.register("select", operators.tournament, rng=rng)
    if params.local_search:
        toolbox.register("mate", operators.relink)
    else:
        toolbox.register("mate", operators.uniform_crossover, rng=rng)
    toolbox.register("mutate", operators.flip_sites, flips=params.mutation, rng=rng)
    toolbox.register("mutate_alpha", operators.shift_level, goal=evaluation.goal, rng=rng)
    toolbox.register("improve", evaluation.improve)
    toolbox.register("evaluate", evaluation.evaluate)
    toolbox.register("map", evaluation.map)
    for name in REPLACEABLE:
        own = getattr(params.toolbox, name, None)
        if own is None or getattr(own, "func", None) is map:  # DEAP gives every toolbox that one.
            continue
        if name == "select":
            own = partial(_topped_up, select=own, rng=rng)
        toolbox.register(name, partial(_seeded, name, own) if name in ("improve", "evaluate") else own)
    return toolbox


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Stock DEAP operators draw from the global generators. Seed those for one thread, and put them back."""
    with _GLOBAL_GENERATORS:
        states = random.getstate(), np.random.get_state()
        random.seed(seed)
        np.random.seed(seed % 2**32)
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])


def _seeded(name: str, operator: Any, individual: Individual) -> tuple[Any]:
    """Each individual has its own seed, so the answer repeats in whatever order `map` takes them."""
    with seeded_globals(individual.seed):
        answer = operator(individual)
    if not isinstance(answer, tuple) or len(answer) != 1:
        example = "individual" if name == "improve" else "loss"
        raise InputError(f"The toolbox's {name} must return a tuple of one item, as in DEAP: ({example},).")
    return answer


def _topped_up(
    individuals: list[Individual], k: int, *, select: Any, rng: np.random.Generator
) -> list[Individual]:
    """A selection that comes up short would never fill a generation. A tournament makes up the rest."""
    chosen: list[Individual] = []
    with suppress(*([IndexError] if _maximiser(select) else [])):
        chosen = list(select(individuals, k))
    return chosen + operators.tournament(individuals, max(k - len(chosen), 0), rng=rng)


def _maximiser(operator: Any) -> str:
    while hasattr(operator, "func"):
        operator = operator.func
    name = getattr(operator, "__name__", "")
    return name if name in MAXIMISERS else ""

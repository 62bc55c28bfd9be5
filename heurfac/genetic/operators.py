"""Selection, crossover and mutation, with DEAP's signatures but bound to a generator of our own."""

import numpy as np

from heurfac.genetic.individual import Individual
from heurfac.model.goal import Goal


def tournament(individuals: list[Individual], k: int, *, rng: np.random.Generator) -> list[Individual]:
    pairs = rng.integers(len(individuals), size=(k, 2))
    return [max((individuals[i] for i in pair), key=lambda one: one.fitness) for pair in pairs]


def uniform_crossover(
    first: Individual, second: Individual, *, rng: np.random.Generator
) -> tuple[Individual, Individual]:
    one, other, exchanged = first.plan, second.plan, rng.random(len(first)) < 0.5
    first.become(np.where(exchanged, other, one))
    second.become(np.where(exchanged, one, other))
    if rng.random() < 0.5:
        first.alpha, second.alpha = second.alpha, first.alpha
    return first, second


def relink(first: Individual, second: Individual) -> tuple[Individual, Individual]:
    """Make each the other's guide. The local search then takes over those patches that help."""
    first.guide, second.guide = second.plan, first.plan
    return first, second


def flip_sites(individual: Individual, *, flips: float, rng: np.random.Generator) -> tuple[Individual]:
    """Flip `flips` sites on average, as many open as closed, so that a sparse plan stays sparse."""
    plan = individual.plan
    peers = np.where(plan, plan.sum(), len(plan) - plan.sum())
    individual.become(plan ^ (rng.random(len(plan)) < np.minimum(flips / 2 / peers, 0.5)))
    return (individual,)


def shift_level(individual: Individual, *, goal: Goal, rng: np.random.Generator) -> tuple[Individual]:
    """Move alpha by a rank or so, in half of the children."""
    if not goal.fixed and rng.random() < 0.5:
        step = goal.levels.step * rng.geometric(0.6)
        # A lower level can only help if its floor lies below the value that the parent already has.
        promising = not goal.floor_violation(
            individual.plan, max(individual.alpha - step, 0.5), individual.standing.value
        )
        down = rng.random() < (0.7 if promising else 0.1)
        individual.alpha = float(np.clip(individual.alpha + (-step if down else step), 0.5, 1))
    return (individual,)

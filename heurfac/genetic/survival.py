"""Who lives on: the fit, and those unlike the rest."""

import numpy as np

from heurfac.genetic.individual import Individual
from heurfac.genetic.params import GeneticParams

SPACING = 0.1  # Survivors differ in at least this share of the sites that a plan opens.


def survive(candidates: list[Individual], params: GeneticParams) -> list[Individual]:
    """Take the fittest first, but pass over any that is too like one already taken."""
    ranked = sorted(candidates, key=lambda one: one.fitness.standing)
    if not (params.remove_clones or params.diversity):
        return ranked[: params.population]
    plans = np.array([one.plan for one in ranked])
    nearest = np.full(len(ranked), np.inf)
    spacing = SPACING * plans.sum(axis=1).mean() if params.diversity else 0
    taken: list[int] = []
    while len(taken) < params.population and nearest.max() >= params.remove_clones:
        spaced = nearest > spacing
        chosen = int(spaced.argmax() if spaced.any() else nearest.argmax())
        taken.append(chosen)
        nearest = np.minimum(nearest, (plans != plans[chosen]).sum(axis=1))
        nearest[chosen] = -1
    return [ranked[i] for i in sorted(taken)]

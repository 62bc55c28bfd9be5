"""The sampled problem, as every solver sees it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from heurfac.engines.choose import engine_for
from heurfac.engines.engine import Engine
from heurfac.engines.proofs import ProofSites
from heurfac.model.checks import Array
from heurfac.model.criteria import Criterion, Mean
from heurfac.model.goal import Goal, Scale, least_alpha
from heurfac.model.goals import make_goal
from heurfac.model.levels import Levels
from heurfac.model.limits import Limits
from heurfac.problem.problem import Problem, choices_of


@dataclass(frozen=True, eq=False)
class Sample:
    """It has no ids. Every loss leaves out `limits.sunk`, which no decision changes."""

    engine: Engine
    levels: Levels
    limits: Limits

    @property
    def proof_sites(self) -> ProofSites:
        return self.engine.proof_sites

    @property
    def sites(self) -> int:
        return len(self.late_cost)

    @property
    def scenarios(self) -> int:
        return len(self.levels.probability)

    @property
    def late_cost(self) -> Array:
        return self.engine.late_cost

    @property
    def site_cost(self) -> float:
        return self.engine.site_cost

    def least_losses(self) -> Array:
        """No plan loses less: every customer at their most lucrative site, and nothing paid."""
        return -self.engine.best_incomes()[0]

    def goal(self, criterion: Criterion, low: float | None = None) -> Goal:
        amounts = self.engine.best_incomes()[1]
        revenue = -self.levels.quantile(-amounts, least_alpha(criterion))
        if isinstance(criterion, Mean):
            revenue = self.levels.mean(amounts)
        opening = np.concatenate([self.limits.first_cost, self.late_cost])
        scale = Scale(self.site_cost, revenue, min(revenue, float(opening[opening <= revenue].sum())))
        return make_goal(criterion, self.levels, self.limits, scale, low)

    def with_late_cost(self, cost: Array) -> Sample:
        return replace(self, engine=self.engine.with_costs(self.limits.first_cost, cost))

    def only(self, scenario: int) -> Sample:
        """One scenario, as a sample of its own."""
        return Sample(self.engine.subset(slice(scenario, scenario + 1)), Levels(1), self.limits)

    def subset(self, scenarios: Array) -> Sample:
        levels = Levels(len(scenarios), self.levels.probability[scenarios])
        return Sample(self.engine.subset(scenarios), levels, self.limits)


def to_sample(problem: Problem, trim: bool = True) -> Sample:
    """With `trim`, the engine may leave out pairs that cannot change a loss."""
    assert problem.scenarios is not None
    limits = choices_of(problem).limits()
    return Sample(engine_for(problem, limits, trim), Levels(problem.scenarios, problem.weights), limits)

"""Partition crossover among the whole population.

Where another plan differs from the fittest, the difference falls into *components*: small groups of
neighbouring sites. Components that lie apart affect different customers, so their effects add. Each is priced
once, and annealing picks the best combination, in which many may help together though each hurts alone.
"""

from collections.abc import Iterator

import numpy as np

from heurfac.engines.kernels.objective import Objective
from heurfac.engines.local_search import Lists
from heurfac.genetic.individual import Individual
from heurfac.genetic.params import GeneticParams
from heurfac.genetic.partition.components import Component, clashes, components_of
from heurfac.genetic.partition.kernels import PAID, choose, make_choice
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.thresholds import PARTITION_SITES
from heurfac.recourse.estimate import Estimate, Estimator
from heurfac.recourse.evaluator import Evaluator
from heurfac.search.window import quantile_window

FEWEST_COMPONENTS, MOST_COMPONENTS = 8, 1500
NARROWEST, WIDEST, WIDER = 24, 1500, 2  # The window, and how much wider it is than the local search's.
ROUNDS = 3
TEMPERATURES = (0.1, 0.2)  # In sites' usual costs. Each gets a search.
STEPS_EACH, MOST_CELLS = 1000, 100_000_000  # Of a search: for each component; steps x scenarios in all.
FLIP_SECONDS = 1e-8  # About that of pricing a component in a scenario, for each customer of the problem.
NO_SITES = np.zeros(0, int)


class Recombination:
    """A plan, with the components that have been priced for it."""

    def __init__(self, evaluator: Evaluator, goal: Goal, start: Estimate, alpha: float, width: int) -> None:
        self.evaluator, self.goal, self.start, self.alpha, self.width = evaluator, goal, start, alpha, width
        moves = evaluator.sample.engine.moves
        assert moves is not None
        self.moves = moves
        self.scenarios, self.objective = quantile_window(evaluator.sample, goal, start, alpha, width)
        self.components: dict[bytes, Component] = {}
        self.evaluations = 0
        self.row = self._rows([NO_SITES])[0]
        self.changes = np.empty((0, len(self.row)))

    def take(self, donors: list[Array]) -> int:
        """Price the donors' new components, and return how many there were."""
        known = len(self.components)
        for component in components_of(self.moves, self.start.plan, donors, self.components):
            if len(self.components) == MOST_COMPONENTS or self.evaluator.clock.expired:
                break
            self.components[component.sites.tobytes()] = component
        if new := [component.sites for component in self.components.values()][known:]:
            self.changes = np.vstack([self.changes, self._rows(new) - self.row])
        return len(new)

    def best_mix(self, penalty: float, rng: np.random.Generator) -> Array | None:
        """A plan that beats ours in the window, if one is found."""
        mixes = self._mixes(self.objective._replace(penalty=float(penalty)), rng)
        losses = np.tile(self.start.losses, (len(mixes), 1))
        losses[:, self.scenarios] = self._rows(mixes)[:, :PAID]
        best, least = None, self.start.value
        for plan, row in zip(map(self._flipped, mixes), losses, strict=True):
            value, is_new = self.goal.value(plan, row), (plan != self.start.plan).any()
            if is_new and self.goal.limits.fits(plan) and self.goal.beats(value, least):
                best, least = plan, value
        return best

    def _mixes(self, objective: Objective, rng: np.random.Generator) -> list[Array]:
        """For each temperature, the sites that its best mix flips."""
        sample, components, size = self.evaluator.sample, list(self.components.values()), len(self.scenarios)
        clash, probability = (
            clashes(components, sample.sites, sample.engine.customers),
            self.goal.levels.probability,
        )
        steps = min(STEPS_EACH * len(components), MOST_CELLS // max(size, 100))

        def search(setting: tuple[float, int]) -> Array:
            temperature, seed = setting
            choice = make_choice(self.row, len(components), seed)
            heated = objective._replace(temperature=temperature * sample.site_cost)
            if not self.evaluator.clock.expired:
                choose(choice, self.changes, clash, probability[self.scenarios], heated, steps)
            return np.concatenate([NO_SITES, *(components[k].sites for k in np.flatnonzero(choice.best))])

        settings = [(temperature, int(rng.integers(2**63))) for temperature in TEMPERATURES]
        return self.evaluator.workers.map(search, settings, 2e-9 * steps * (size + 50) * len(settings))

    def _flipped(self, sites: Array) -> Array:
        plan = self.start.plan.copy()
        plan[sites] ^= True
        return plan

    def _rows(self, flips: list[Array]) -> Array:
        """For each list of sites, the row of the plan that flips them. It is void if time ends."""
        plan, lists = self.start.plan, Lists.of(flips)
        losses = np.zeros((len(self.scenarios), len(flips)))
        self.evaluations += len(flips)

        def run(places: Array) -> None:
            scenarios = self.scenarios[places]
            losses[places] = self.moves.flipped_losses(plan, scenarios, self.start.late[scenarios], lists)

        seconds = FLIP_SECONDS * self.evaluator.sample.engine.customers * (len(flips) + 5)
        self.evaluator.in_chunks(run, np.arange(len(self.scenarios)), seconds)
        paid, sites = np.array([(self.evaluator.paid(one), one.sum()) for one in map(self._flipped, flips)]).T
        return np.column_stack([(losses + paid).T, paid, sites]).copy(order="C")


class PartitionCrossover:
    def __init__(
        self, evaluator: Evaluator, goal: Goal, params: GeneticParams, rng: np.random.Generator
    ) -> None:
        self.evaluator, self.goal, self.params, self.rng = evaluator, goal, params, rng
        self.estimator = Estimator(evaluator, goal)
        self._last: Recombination | None = None
        self._priced = 0  # Besides what the last recombination has.

    @property
    def evaluations(self) -> int:
        return self._priced + (self._last.evaluations if self._last else 0)

    def suits(self, plan: Array) -> bool:
        is_wanted = self.params.local_search and self.params.crossover > 0
        adds_up = not self.goal.weighted and self.evaluator.sample.engine.moves is not None
        return is_wanted and adds_up and bool(plan.sum() >= PARTITION_SITES)

    def children(self, fittest: Individual, donors: list[Array]) -> Iterator[Estimate]:
        """Ever better plans than the fittest, while the donors have the makings of one."""
        best, clock = fittest.estimate, self.evaluator.clock
        assert best is not None
        width = int(np.clip(WIDER * fittest.width, NARROWEST, WIDEST))
        for _ in range(ROUNDS):
            if clock.expired:
                break
            recombination = self._recombination(best, fittest.alpha, width)
            if (
                not recombination.take(donors)
                or len(recombination.components) < FEWEST_COMPONENTS
                or clock.expired
            ):
                break
            plan = recombination.best_mix(self.params.penalty, self.rng)
            if plan is None or clock.expired:
                break
            seed = int(self.rng.integers(2**62))
            found = self.estimator.assess(plan, best, seed)
            self._priced += 1
            if found.standing < best.standing and not found.hurried:
                best, donors = found, [best.plan, *donors]
                yield best
            else:  # Scenarios outside the window crossed the quantile.
                width = min(WIDER * width, WIDEST)

    def _recombination(self, start: Estimate, alpha: float, width: int) -> Recombination:
        """The last one if it still serves, so that its components need no pricing and accumulate."""
        last = self._last
        if last is None or (last.start.plan != start.plan).any() or last.alpha != alpha or last.width < width:
            self._priced = self.evaluations
            last = self._last = Recombination(self.evaluator, self.goal, start, alpha, width)
        return last

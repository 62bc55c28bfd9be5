"""Crossover among the whole population: graft the best mix of the others' scions on to the fittest plan.

Scions that lie apart change the losses independently. So once each is priced, a mix costs only a sum, and a
search can afford to try many that help together though each hurts alone.
"""

from collections.abc import Iterator

import numpy as np

from heurfac.genetic.estimate import Assessor, Estimate
from heurfac.genetic.focus import focus
from heurfac.genetic.individual import Individual
from heurfac.genetic.kernels.graft import PAID, choose, make_choice, price_flips
from heurfac.genetic.kernels.score import Aim
from heurfac.genetic.kernels.window import make_window
from heurfac.genetic.params import GeneticParams
from heurfac.genetic.scions import Scion, as_lists, clashes, cut_scions
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.kernels.layout import make_slots

FEWEST_SITES = 20  # Open ones. With fewer, hardly any scions lie apart.
FEWEST_SCIONS, MOST_SCIONS = 8, 1500
NARROWEST, WIDEST, WIDER = 24, 1500, 2  # The window, and how much wider it is than the local search's.
ROUNDS = 3
TEMPERATURES = (0.05, 0.1, 0.2, 0.4)  # In sites' usual costs. Each gets a search.
STEPS_EACH, MOST_CELLS = 2000, 100_000_000  # Of a search: for each scion; steps x scenarios in all.
FLIP_SECONDS = 1e-8  # About that of pricing a scion in a scenario, for each customer of the problem.
NO_SITES = np.zeros(0, int)


class Stock:
    """A plan to graft on to, with the scions that have been priced for it."""

    def __init__(self, evaluator: Evaluator, goal: Goal, start: Estimate, alpha: float, width: int) -> None:
        self.evaluator, self.goal, self.start, self.alpha, self.width = evaluator, goal, start, alpha, width
        self.scenarios, self.aim = focus(evaluator.sample, goal, start, alpha, width)
        self.scions: dict[bytes, Scion] = {}
        self.row = self._rows([NO_SITES])[0]
        self.changes = np.empty((0, len(self.row)))

    def take(self, donors: list[Array]) -> int:
        """Price the donors' new scions, and return how many there were."""
        known = len(self.scions)
        for scion in cut_scions(self.evaluator.sample.table, self.start.plan, donors, self.scions):
            if len(self.scions) == MOST_SCIONS or self.evaluator.clock.expired:
                break
            self.scions[scion.sites.tobytes()] = scion
        if new := [scion.sites for scion in self.scions.values()][known:]:
            self.changes = np.vstack([self.changes, self._rows(new) - self.row])
        return len(new)

    def best_mix(self, penalty: float, rng: np.random.Generator) -> Array | None:
        """A plan that beats the stock in the window, if one is found."""
        mixes = self._mixes(self.aim._replace(penalty=float(penalty)), rng)
        losses = np.tile(self.start.losses, (len(mixes), 1))
        losses[:, self.scenarios] = self._rows(mixes)[:, :PAID]
        best, least = None, self.start.value
        for plan, row in zip(map(self._flipped, mixes), losses, strict=True):
            value, is_new = self.goal.value(plan, row), (plan != self.start.plan).any()
            if is_new and self.goal.limits.fits(plan) and self.goal.beats(value, least):
                best, least = plan, value
        return best

    def _mixes(self, aim: Aim, rng: np.random.Generator) -> list[Array]:
        """For each temperature, the sites that its best mix flips."""
        sample, scions, size = self.evaluator.sample, list(self.scions.values()), len(self.scenarios)
        clash, probability = clashes(scions, sample.sites, sample.customers), self.goal.levels.probability
        steps = min(STEPS_EACH * len(scions), MOST_CELLS // max(size, 100))

        def search(setting: tuple[float, int]) -> Array:
            temperature, seed = setting
            choice = make_choice(self.row, len(scions), seed)
            heated = aim._replace(temperature=temperature * sample.site_cost)
            if not self.evaluator.clock.expired:
                choose(choice, self.changes, clash, probability[self.scenarios], heated, steps)
            return np.concatenate([NO_SITES, *(scions[k].sites for k in np.flatnonzero(choice.best))])

        settings = [(temperature, int(rng.integers(2**63))) for temperature in TEMPERATURES]
        return self.evaluator.workers.map(search, settings, 2e-9 * steps * (size + 50) * len(settings))

    def _flipped(self, sites: Array) -> Array:
        plan = self.start.plan.copy()
        plan[sites] ^= True
        return plan

    def _rows(self, flips: list[Array]) -> Array:
        """For each list of sites, the row of the plan that flips them. It is void if time ends."""
        table, plan, lists = self.evaluator.sample.table, self.start.plan, as_lists(flips)
        losses = np.zeros((len(self.scenarios), len(flips)))

        def run(places: Array) -> None:
            slots, window = make_slots(table, 2, 0), make_window(np.ones(1), plan, plan, plan)
            part = losses[places[0] : places[-1] + 1]
            price_flips(table, slots, window, self.scenarios[places], self.start.late, lists, part)

        seconds = FLIP_SECONDS * len(table.start) * (len(flips) + 5)
        self.evaluator.in_chunks(run, np.arange(len(self.scenarios)), seconds)
        paid, sites = np.array([(self.evaluator.paid(one), one.sum()) for one in map(self._flipped, flips)]).T
        return np.column_stack([(losses + paid).T, paid, sites]).copy(order="C")


class Grafter:
    def __init__(
        self, evaluator: Evaluator, goal: Goal, params: GeneticParams, rng: np.random.Generator
    ) -> None:
        self.evaluator, self.goal, self.params, self.rng = evaluator, goal, params, rng
        self.assessor = Assessor(evaluator, goal)
        self.stock: Stock | None = None

    def suits(self, plan: Array) -> bool:
        is_wanted = self.params.local_search and self.params.crossover > 0
        adds_up = not self.goal.weighted and self.evaluator.sample.queues is None
        return is_wanted and adds_up and bool(plan.sum() >= FEWEST_SITES)

    def grafts(self, fittest: Individual, donors: list[Array]) -> Iterator[Estimate]:
        """Ever better plans than the fittest, while the donors have the makings of one."""
        best, clock = fittest.estimate, self.evaluator.clock
        assert best is not None
        width = int(np.clip(WIDER * fittest.width, NARROWEST, WIDEST))
        for _ in range(ROUNDS):
            if clock.expired:
                break
            stock = self._stock(best, fittest.alpha, width)
            if not stock.take(donors) or len(stock.scions) < FEWEST_SCIONS or clock.expired:
                break
            plan = stock.best_mix(self.params.penalty, self.rng)
            if plan is None or clock.expired:
                break
            seed = int(self.rng.integers(2**62))
            found = self.assessor.assess(plan, best.late, best.saving, seed)
            if found.value < best.value and not found.hurried:
                best, donors = found, [best.plan, *donors]
                yield best
            else:  # Scenarios outside the window crossed the quantile.
                width = min(WIDER * width, WIDEST)

    def _stock(self, start: Estimate, alpha: float, width: int) -> Stock:
        """The last one if it still serves, so that its scions need no pricing and accumulate."""
        last = self.stock
        if last is None or (last.start.plan != start.plan).any() or last.alpha != alpha or last.width < width:
            last = self.stock = Stock(self.evaluator, self.goal, start, alpha, width)
        return last

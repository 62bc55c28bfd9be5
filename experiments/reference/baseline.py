"""The baseline: a compiled iterated local search on one core, for a quantile at a fixed level.

One pass over the worst scenarios estimates every add, drop and swap. The most promising are then evaluated,
worst scenario first, and given up once too many scenarios miss the best value. It needs an .npz with
`margin` and `demand`, and equally likely scenarios. It prints a result that the checker reads.
"""

import argparse
import json
import math
import time
from typing import NamedTuple

import numpy as np
from baseline_kernels import LEAST_GAIN, Data, descend, evaluate, neighbours
from numpy import ndarray

TRIES = 25  # Of the most promising moves, before a plan counts as a local optimum.
MOST_KICKED = 5  # A kick closes up to so many sites, and opens up to so many.
TEMPERATURE = 0.0005  # The usual worsening that is accepted, as a share of the value.
LEAN = 0.8  # The first plan suits this share of the mean demand.


class Solution(NamedTuple):
    value: float
    plan: ndarray
    late: ndarray


def read(path: str) -> Data:
    problem = np.load(path)
    ranking = np.ascontiguousarray(problem["preferences"])
    margin = np.ascontiguousarray(np.take_along_axis(problem["margin"].T.clip(0), ranking, axis=1))
    depth = ranking.shape[1] - (margin > 0)[:, ::-1].argmax(axis=1)
    costs = problem["first_cost"], problem["second_cost"]
    return Data(ranking.astype(np.int16), margin, depth, problem["demand"], *costs)


class Search:
    def __init__(self, data: Data, alpha: float, seconds: float) -> None:
        self.data, self.deadline = data, time.perf_counter() + seconds
        self.scenarios, self.sites = len(data.demand), len(data.first_cost)
        self.misses = self.scenarios - math.ceil(
            round(alpha * self.scenarios, 6)
        )  # Allowed above the quantile.

    @property
    def has_time(self) -> bool:
        return time.perf_counter() < self.deadline

    def run(self, rng: np.random.Generator) -> Solution:
        best = now = self._improved(self._first_plan(), np.zeros((self.scenarios, self.sites), bool))
        while self.has_time:
            plan = now.plan.copy()
            plan[rng.permutation(np.flatnonzero(plan))[: rng.integers(1, MOST_KICKED + 1)]] = False
            plan[rng.integers(self.sites, size=rng.integers(1, MOST_KICKED + 1))] = True
            new = self._improved(plan, now.late)
            if new.value < now.value + TEMPERATURE * abs(now.value) * rng.exponential():
                now = new
            if new.value < best.value - LEAST_GAIN:
                best = new
        return best

    def _first_plan(self) -> ndarray:
        lean = self.data._replace(
            demand=LEAN * self.data.demand.mean(axis=0)[None], late_cost=self.data.first_cost
        )
        plan = np.zeros(self.sites, bool)
        descend(lean, 0, plan.copy(), plan, np.empty((self.sites, self.sites)))
        return plan

    def _quantile(self, losses: ndarray) -> float:
        return float(np.sort(losses)[-1 - self.misses])

    def _improved(self, plan: ndarray, late: ndarray) -> Solution:
        losses, late = evaluate(self.data, plan, late, np.arange(self.scenarios), np.inf, 0)
        while self.has_time and (better := self._better_neighbour(plan, late, losses)):
            plan, losses, late = better
        return Solution(self._quantile(losses), plan, late)

    def _better_neighbour(self, plan: ndarray, late: ndarray, losses: ndarray) -> tuple[ndarray, ...] | None:
        cutoff, worst_first = self._quantile(losses) - LEAST_GAIN, np.argsort(-losses)
        estimates = neighbours(self.data, plan, late, losses, worst_first[: 3 * self.misses + 10])
        promise = -np.partition(-estimates, self.misses, axis=2)[:, :, self.misses]
        for move in np.argsort(promise, axis=None)[:TRIES]:
            dropped, added = divmod(move, self.sites + 1)
            trial = plan.copy()
            trial[np.flatnonzero(plan)[dropped : dropped + 1]] = False  # Past the end, a slice is empty.
            trial[added : added + 1] = True
            new_losses, new_late = evaluate(self.data, trial, late, worst_first, cutoff, self.misses)
            if len(new_losses):
                return trial, new_losses, new_late
        return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem")
    parser.add_argument("--alpha", type=float, required=True)
    parser.add_argument("--time-limit", type=float, required=True)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    best = Search(read(given.problem), given.alpha, given.time_limit).run(np.random.default_rng(given.seed))
    result = {"criterion": "fixed", "alpha": given.alpha, "quantile": best.value, "objective": best.value}
    recourse = [[str(i) for i in np.flatnonzero(row)] for row in best.late]
    print(json.dumps(result | {"u": best.plan.astype(int).tolist(), "recourse": recourse}))


if __name__ == "__main__":
    main()

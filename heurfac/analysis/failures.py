"""Which failures hurt most: each site's outages, beside the same scenarios with that site working."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heurfac.analysis.judge import Judge
from heurfac.model.checks import Array
from heurfac.model.criteria import Mean
from heurfac.model.levels import Levels
from heurfac.problem.problem import Problem, only, scenario_arrays, unweighted, with_scenarios
from heurfac.result.findings import Findings

SECONDS = 2.0  # Of work, as judged by the problem's size, so that a report can be repeated.
MOST_SITES = 50  # Those that are out most often.


class Failure(NamedTuple):
    site: int
    chance: float  # that it is out, wholly or in part
    extra_loss: float  # on average when it is, in the scenarios that have a price
    stranding: float  # the share of its outages that leave out someone who must be served

    @property
    def expected_loss(self) -> float:
        return self.chance * self.extra_loss


class Failures(NamedTuple):
    sites: list[Failure]  # the worst first
    exact: bool
    is_thinned: bool  # Some of a site's outages stand for the rest.


def failures(result: Findings, problem: Problem) -> Failures | None:
    """For the sites of the plan."""
    if problem.availability is None:
        return None
    probability = Levels(result.scenarios, result.weights).probability
    weights = (problem.availability < 1) * probability[:, None] * np.array(result.u)
    chance = weights.sum(axis=0)
    sites = [i for i in np.argsort(-chance, kind="stable")[:MOST_SITES].tolist() if chance[i]]
    if not sites:
        return None
    whole = Judge(result, problem, Mean())
    most = max(int(SECONDS / (2 * len(sites) * whole.evaluator.search_seconds(whole.plan))), 1)
    chosen = [_some(weights[:, i], most) for i in sites]
    rows = np.concatenate([scenarios for scenarios, _ in chosen])
    judge = Judge(
        replace(result, late=result.late[np.tile(rows, 2)]), _mended(problem, rows, sites, chosen), Mean()
    )
    policy = judge.solved(judge.plan, judge.affordable(1, SECONDS) or "searched")
    ends = np.cumsum([len(scenarios) for scenarios, _ in chosen])[:-1]
    parts = zip(sites, chosen, np.split(policy.losses.reshape(2, -1), ends, axis=1), strict=True)
    found = [_failure(i, float(chance[i]), shares, *losses) for i, (_, shares), losses in parts]
    found.sort(key=lambda one: (-one.chance * one.stranding, -one.expected_loss))
    return Failures(found, policy.exact, bool(np.count_nonzero(weights, axis=0).max() > most))


def _some(weights: Array, most: int) -> tuple[Array, Array]:
    """The scenarios that have a weight, or so many at even steps along its total; and their shares."""
    scenarios = np.flatnonzero(weights)
    if len(scenarios) <= most:
        return scenarios, weights[scenarios] / weights.sum()
    steps = (np.arange(most) + 0.5) / most * weights.sum()
    return np.searchsorted(np.cumsum(weights), steps), np.full(most, 1 / most)


def _mended(problem: Problem, rows: Array, sites: list[int], chosen: list[tuple[Array, Array]]) -> Problem:
    """These scenarios as they are, and then again with each one's site at its full capacity."""
    arrays = scenario_arrays(unweighted(only(problem, np.tile(rows, 2))))
    availability = arrays["availability"].copy()
    site = np.repeat(sites, [len(scenarios) for scenarios, _ in chosen])
    availability[len(rows) + np.arange(len(rows)), site] = 1
    return with_scenarios(problem, arrays | {"availability": availability})


def _failure(site: int, chance: float, shares: Array, out: Array, working: Array) -> Failure:
    priced = (out < math.inf) & (working < math.inf)
    extra = np.average(out[priced] - working[priced], weights=shares[priced]) if priced.any() else 0.0
    return Failure(site, chance, float(extra), float(shares[(out == math.inf) & (working < math.inf)].sum()))

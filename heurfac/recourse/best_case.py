"""The best-case loss, `low`: the least loss of any plan in any outcome."""

import numpy as np

from heurfac.model.checks import Array
from heurfac.problem.problem import Problem, earnings_of, with_scenarios
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import PROVEN, Policy
from heurfac.recourse.sample import Sample, to_sample
from heurfac.runtime.status import status

CONTENDERS = 64  # Scenarios that the heuristic solves, taken in the order of a rough estimate.


def best_case_sample(problem: Problem, sample: Sample) -> tuple[Sample, str]:
    """The outcomes that the best case ranges over, and their source. Sites open late at their lesser cost."""
    earnings, source = earnings_of(problem), "scenarios"
    upper = earnings.source.upper() if earnings.source else None
    if upper is not None:
        top = np.broadcast_to(upper, (1, *earnings.axes.values())).copy()
        problem, source = with_scenarios(problem, {earnings.varying_name: top}), "distribution"
    if upper is not None or not sample.limits.free.all():
        sample = to_sample(problem.replace(status=None, min_open=None))
    return sample.with_late_cost(np.minimum(problem.first_cost, problem.second_cost)), source


def least_loss(foresight: Evaluator) -> tuple[float, bool]:
    """The least loss of a sample in which all sites open late, and whether it is proven."""
    status("finding the best-case loss")
    sample = foresight.sample
    _, lucky, _, most = sample.proof_sites
    policy, counted = foresight.bare_policy(np.zeros(sample.sites, bool)), sample.levels.counted
    if sample.sites > lucky:
        _search(foresight, policy, counted)
    if sample.sites > most:
        return float(policy.losses[counted].min()), False
    bounds = sample.least_losses()
    doubtful = counted[bounds[counted] <= policy.losses[counted].min()]
    doubtful = doubtful[np.lexsort((bounds[doubtful], policy.losses[doubtful]))]
    if sample.sites <= lucky:  # However short the time, the best case must be a fair one.
        foresight.against(foresight.clock.overtime).prove(policy, doubtful[:CONTENDERS], most)
    foresight.prove(policy, doubtful, most)
    return float(policy.losses[counted].min()), bool((policy.effort[doubtful] == PROVEN).all())


def _search(foresight: Evaluator, policy: Policy, counted: Array) -> None:
    """Solve the richest scenario, rank all by its solution, and give ever fewer ever more effort."""
    richest = counted[[np.argmin(foresight.sample.least_losses()[counted])]]
    foresight.against(foresight.clock.overtime).search(policy, richest)
    opened, sites = policy.late[richest[0]].copy(), min(foresight.sample.sites, 1000)
    policy.late[:] = opened  # Where the other searches start.
    estimates = foresight.bare_losses(opened)[counted]
    leaders = counted[np.argsort(estimates, kind="stable")]
    for count, kicks in (CONTENDERS, 0), (8, 50 + sites // 2), (2, 500 + 5 * sites):
        foresight.search(policy, leaders[:count], kicks, seed=kicks)
        leaders = counted[np.argsort(policy.losses[counted], kind="stable")]

"""The local search for large maps, which works on a patch of sites at a time."""

import numpy as np
import pytest
import reference
from cases import seeds

import heurfac as hf
from heurfac.engines.choice import engine, patch_search
from heurfac.engines.kernels.objective import Objective
from heurfac.engines.local_search import Start
from heurfac.model.weighted import Curve
from heurfac.recourse.sample import to_sample
from heurfac.runtime.clock import Clock

LEVEL = hf.FixedLevel(0.8)


@pytest.fixture
def patches(monkeypatch):
    """Use patches of 12 sites on any map. The list counts them."""
    searched, search = [], patch_search.PatchSearch._search_patch
    monkeypatch.setattr(engine, "PATCH_MAP_SITES", 0)
    monkeypatch.setattr(engine, "PATCH_PLAN_SITES", -1)
    monkeypatch.setattr(patch_search, "PATCH_SITES", 12)
    monkeypatch.setattr(
        patch_search.PatchSearch, "_search_patch", lambda *given: searched.append(search(*given))
    )
    return searched


@pytest.mark.parametrize("limits", [{}, {"min_open": 9, "max_open": 9}])
@pytest.mark.parametrize("seed", seeds(1, 3))
def test_the_plan_that_it_keeps_earns_at_least_what_it_promises(seed, limits, patches):
    problem = hf.generate(f"regional-40-80-3-{seed}").replace(**limits)
    sample, plan = to_sample(problem), np.arange(40) < 9
    late = np.zeros((3, 40), bool)
    start = Start(plan, plan, sample.limits.free, np.arange(3), np.full(3, 1 / 3), late, np.zeros((3, 0)))
    search = sample.engine.local_search(start, Clock(), np.random.default_rng(seed))
    within = sample.limits.min_open, sample.limits.max_open, np.inf
    search.run(
        Objective(*within, tolerance=1e-9, has_recourse=True, curve=Curve.above(0).cumulative), 0.0, 3e6
    )

    def mean_loss(u, late):
        rows = zip(late, reference.incomes_of(problem), strict=True)
        return np.mean([reference.policy_loss(problem, u, row & ~u, income) for row, income in rows])

    best = search.window.best_plan
    assert len(patches) > 3 and reference.allowed(problem, best)
    assert mean_loss(best, search.window.best_late) <= search.promise + 1e-6 < mean_loss(plan, late)
    assert mean_loss(best, search.window.best_late) == pytest.approx(search.promise, rel=0.03)


@pytest.mark.parametrize("must_serve", [False, True])
def test_the_ga_reaches_the_proven_optimum_by_patches(must_serve, patches):
    problem = hf.generate("regional-30-60-20-3")
    if must_serve:
        problem = problem.replace(margin=None, costs=1.3 - problem.margin)
    found = hf.solve(problem, LEVEL, method="ga", generations=4)
    proven = hf.solve(problem, LEVEL, method="branch", generations=0)
    assert patches and proven.optimal and found.objective == pytest.approx(proven.objective, rel=2e-3)

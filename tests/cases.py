"""Seeded random problems with every awkward feature, and paths to sample files."""

import time
import warnings
from pathlib import Path

import numpy as np
import pytest

import heurfac as hf

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "tests" / "samples"
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the outside data is not beside the checkout")
# Branch and bound from one random plan, so that the tree must find the optimum by itself.
POOR = {"method": "branch", "generations": 0, "params": hf.GeneticParams.plain(population=1, offspring=1)}


def tiered(quick, values):
    """The first few run in the quick tier, and the rest in the slow one."""
    return [pytest.param(value, marks=[pytest.mark.slow] * (k >= quick)) for k, value in enumerate(values)]


def seeds(quick, total):
    return tiered(quick, range(total))


def awkward(seed, sites, scenarios=None, money=None):
    """Negative incomes, ties, weights, partial rankings, site limits and odd units, each by chance."""
    rng = np.random.default_rng([seed, sites])
    customers, count = rng.integers(1 if seed % 5 == 0 else 6, 13), rng.integers(1, 31)
    count = scenarios or count
    unit = rng.choice([1, 1, 1e-6, 1e9])
    unit = money or unit
    tidy = np.round if rng.random() < 0.4 else np.asarray  # Whole numbers bring ties.
    first = tidy(rng.uniform(0, 9, sites))
    dearer = rng.uniform(
        *(0.9, 2.5) if rng.random() < 0.2 else (2, 6), sites
    )  # So that planning mostly pays.
    second = np.where(rng.random(sites) < 0.15, np.inf, tidy(first * dearer))
    partial = rng.random() < 0.5
    fields = {
        "first_cost": first * unit,
        "second_cost": second * unit,
        "preferences": [
            rng.permutation(sites)[: rng.integers(sites + 1) if partial else sites] for _ in range(customers)
        ],
    }
    fields["preferences"] = [row.tolist() for row in fields["preferences"]]
    if rng.random() < 0.5:
        fields["incomes"] = tidy(rng.uniform(-3, 12, (count, sites, customers))) * unit
    else:
        fields["margin"] = tidy(rng.uniform(-1, 4, (sites, customers))) * unit
        fields["demand"] = tidy(rng.uniform(0, 5, (count, customers)))
    if rng.random() < 0.35:
        fields["weights"] = np.append(rng.integers(0, 5, count - 1), 1)
    status = rng.choice(
        ["candidate", "open", "closed"], sites, p=[0.8, 0.1, 0.1] if rng.random() < 0.3 else [1, 0, 0]
    )
    if rng.random() < 0.25:
        fields["max_open"] = int((status == "open").sum() + rng.choice([0, 1, 1, 2, 2, 3]))
    if rng.random() < 0.25:
        fields["budget"] = float(first[status == "open"].sum() + rng.integers(12)) * unit
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hf.InputWarning)
        return hf.Problem(status=status.tolist(), **fields)


def criteria(problem, seed):
    """One criterion of each kind. G is curved in alpha, and depends on the plan."""
    unit = problem.first_cost.sum() / len(problem.sites) or 1.0

    def curved(u, alpha, quantile):
        return quantile / unit + 1e4 * (alpha**9 - 0.0513) + 0.1234 * u.sum() if alpha < 1 - 1e-9 else np.inf

    return [hf.FixedLevel([0.9, 0.55, 1.0, 0.3][seed % 4]), hf.W(), hf.V(), hf.General(curved)]


def close(value, problem):
    """Equal up to rounding, whatever the unit of money."""
    return pytest.approx(value, rel=1e-9, abs=1e-9 * problem.first_cost.sum())


def wait_until(condition):
    for _ in range(12_000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it never happened")


def untimed(rows):
    return [row | {"seconds": None} for row in rows]

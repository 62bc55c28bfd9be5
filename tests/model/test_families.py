import numpy as np
import pytest

import heurfac as hf

# The total demand or income of FAMILY-12-9-7-3, as released.
TOTALS = {
    "regional": 4750.688088337573,
    "patchy": 5258.904953952445,
    "hotspot": 4078.195515335484,
    "uniform": 4068.850502096594,
}


def varying(problem):
    return problem.incomes if problem.demand is None else problem.demand


@pytest.mark.parametrize("family", TOTALS)
def test_a_name_keeps_its_problem_and_its_distribution_has_the_same_map(family):
    given, drawn = hf.generate(f"{family}-12-9-7-3"), hf.generate(f"{family}-12-9-3")
    assert varying(given).sum() == pytest.approx(TOTALS[family], rel=1e-12)
    assert drawn.scenarios is None
    assert (given.second_cost == drawn.second_cost).all() and (given.preferences == drawn.preferences).all()
    many, fresh = varying(hf.generate(f"{family}-12-9-4000-3")), varying(drawn.sample(4000))
    assert (abs(many.mean(0) - fresh.mean(0)) < 5 * many.std(0) * np.sqrt(2 / 4000)).all()
    upper = varying(drawn).upper()
    assert upper is None or ((0.9 * upper < fresh.max(0)).all() and (fresh <= upper).all())


def test_a_distribution_serves_samples_validation_and_the_future(cli):
    flags = "--alpha=0.9", "--samples=30", "--validate=200", "--aim=future", "--json"
    data = cli("solve", "patchy-5-9-1", *flags).data
    assert (data["scenarios"], data["validation"]["samples"]) == (30, 200)
    assert data["future"]["source"] == "fresh draws"
    assert "patchy-5-9-1000-1" in cli("example", "patchy-5-9-1", "folder").err

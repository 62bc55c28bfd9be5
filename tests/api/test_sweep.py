import pytest
from cases import awkward, close

import heurfac as hf
from heurfac.methods import many_goals


def test_the_papers_plan_changes_from_site_3_to_site_1(cli):
    data = cli("sweep", "paper", "--samples", 100_000, "--json").data
    plans = {point["alpha"]: point["open"] for point in data["levels"]}
    assert (len(plans), plans[0.5], plans[0.9], plans[0.95]) == (51, ["3"], ["3"], ["1"])
    assert 0.9 < data["changes"][0]["alpha"] <= 0.95
    assert (data["W"]["alpha"], data["V"]["alpha"]) == pytest.approx((0.732, 0.625), abs=0.003)
    assert "The plan changes at" in cli("sweep", "paper").out


@pytest.mark.parametrize("searching", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_every_point_equals_a_solve_of_its_own(seed, searching, monkeypatch):
    if searching:
        monkeypatch.setattr(many_goals, "by_enumeration", lambda *_: None)
    problem, levels = awkward(seed, sites=7), [0.5, 0.55, 0.7, 0.9, 1]
    found = hf.sweep(problem, levels)
    assert found.optimal != searching
    for point, criterion in zip(
        [*found.levels, found.W, found.V], [*map(hf.FixedLevel, levels), hf.W(), hf.V()], strict=True
    ):
        assert point.quantile == close(hf.solve(problem, criterion).quantile, problem)
        assert point.quantile == close(hf.evaluate(problem, point.open, criterion).quantile, problem)

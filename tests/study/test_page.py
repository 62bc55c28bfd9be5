"""A study's report.html."""

import html
import re

import pytest

import heurfac as hf

pytestmark = pytest.mark.filterwarnings("ignore::heurfac.InputWarning")


def test_the_cases_stand_side_by_side_with_the_sites_that_they_share(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "heurfac.study.runner.write_figures", lambda *_: None
    )  # Slow, and not looked at here.
    problem = hf.Problem(
        sites=["a", "b", "c"],
        site_names={"a": "<Ash>"},
        first_cost=[1, 5, 99],
        costs=[[1, 2], [3, 1], [9, 9]],
        distances=[[1, 9], [9, 1], [9, 9]],
        service_distance=5,
        currency="£",
    )
    study = {"problem": "mine", "grid": {"far_cost": [0, 10]}}
    rows = hf.run_study(study, tmp_path, problems={"mine": problem}, jobs=1).rows
    assert [(row["within_share"], row["mean_without_far_cost"]) for row in rows] == [(0.5, 4), (1, 8)]
    source = (tmp_path / "report.html").read_text("utf-8")
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", source.partition("</style>")[2])).split())
    assert "far_cost 0 1 £4.00 5 50% yes far_cost 10 2 £8.00 1 100% yes" in text
    assert "Open in every case 1 <Ash> (a) In some 1 b In none 1 c" in text and "<Ash>" not in source
    assert "without far_cost" not in text and "Each case gives its cost." in text
    assert re.findall('alt="Chart: (.*?)"', source) == [
        "Cost against the number of sites",
        "Cost against service",
    ]


def test_the_page_says_which_cost_it_gives(tmp_path, monkeypatch):
    monkeypatch.setattr("heurfac.study.runner.write_figures", lambda *_: None)
    problem = hf.Problem(first_cost=[1], costs=[[1]], demand=[[1], [3]], period="week")
    cases = {"usual": {"criterion": "mean"}, "safe": {"alpha": 1}}
    hf.run_study({"problem": "mine", "cases": cases}, tmp_path, problems={"mine": problem}, jobs=1)
    assert "gives its average cost or promised cost, for a week." in (tmp_path / "report.html").read_text(
        "utf-8"
    )

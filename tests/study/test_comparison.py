"""The tables and figures for a paper, on runs that are small enough to check by hand."""

import csv
import math
import shutil

import numpy as np
import pytest
from cases import SAMPLES

import heurfac as hf
from heurfac.study.contest import Contest
from heurfac.study.grid import Run
from heurfac.study.latex import summary_tex
from heurfac.study.plots import grid, race, settings
from heurfac.study.scores import scored
from heurfac.study.summary import StudyResult, summarise

NASTY = r"[a] 50% \input{x} $_&"


def finished(objectives, seconds, settings=None):
    """A run for each case and seed. None fails."""
    runs, records = [], {}
    for case, values in objectives.items():
        for seed, value in enumerate(values):
            runs.append(run := Run({"problem": "p"} | (settings or {}).get(case, {}), seed, case))
            record = {"run": run.key, "status": "ok", "objective": value, "quantile": value, "alpha": 0.9}
            record |= {"open": [], "seconds": seconds[case], "drawn": True, "evaluations": 9}
            record |= {"optimal": case == "exact", "lower_bound": value if case == "exact" else None}
            records[run.key] = record | {"trace": [[seconds[case] / 2, 200]]}
            if value is None:
                records[run.key] = {"run": run.key, "status": "failed", "error": "no"}
    return runs, records


RUNS = finished(
    {"exact": [100] * 8, NASTY: [100, 101, 102, 103, 104, 105, 106, None]}, {"exact": 3, NASTY: 1}
)


def test_cases_are_compared_across_instances():
    exact, quick = summarise(*RUNS).comparison
    assert [exact[key] for key in ("instances", "wins", "proofs", "bounds")] == [8, 8, 8, 8]
    assert [quick[key] for key in ("failed", "wins", "proofs", "bounds")] == [1, 1, 0, 0]
    assert (quick["mean_gap_percent"], quick["worst_gap_percent"]) == pytest.approx((3, 6))
    runs, records = finished({"a": [1, 1]}, {"a": 0})
    records[runs[0].key]["seconds"] = 8
    assert summarise(runs, records).comparison[0]["shifted_geometric_seconds"] == pytest.approx(9**0.5 - 1)


def test_paired_tests_are_adjusted_for_their_number():
    gaps, seconds = summarise(*RUNS).pairs
    assert [gaps[key] for key in ("instances", "a_better", "b_better", "ties")] == [7, 6, 0, 1]
    # All of n differences have one sign with a chance of 2 / 2^n. The lesser of two p-values is doubled.
    assert (gaps["p_value"], seconds["p_value"]) == pytest.approx((2 / 2**6, 2 / 2**7))
    assert (gaps["p_adjusted"], seconds["p_adjusted"]) == pytest.approx((2 / 2**6, 2 / 2**6))


def test_cases_that_answer_different_questions_are_not_paired():
    runs = finished({"a": [1, 2], "b": [3, 4]}, {"a": 1, "b": 1}, {"b": {"alpha": 0.5}})
    assert summarise(*runs).pairs == [] and race.profile(Contest(scored(*runs))) is None


def test_the_profile_and_the_convergence_curves_count_failures_against_a_case():
    contest = Contest(scored(*RUNS))
    exact, quick = (list(scores.values()) for scores in contest.cases.values())
    assert race.time_ratios(contest, exact).tolist() == [3] + [1] * 7
    assert race.time_ratios(contest, quick).tolist() == [1] + [math.inf] * 7
    assert race.profile(contest).axes[0].lines[1].get_ydata()[-1] == 1 / 8
    medians = race.gap_quartiles(quick, np.array([0.1, 0.7, 2]))[1]
    assert medians == pytest.approx([np.nan, 100, 3], nan_ok=True)


def test_the_summarys_figure_draws_what_runs_are_compared_by_under_the_cases_names():
    runs, records = finished({"a": [1, 3], "b": [4, 6]}, {"a": 1, "b": 1}, {"b": {"method": "ga"}})
    for record in records.values():
        record["quantile"] = 99
    panel = settings.means(summarise(runs, records)).axes[0]
    assert list(panel.lines[0].get_xdata()) == [2, 5]
    assert [label.get_text() for label in panel.get_yticklabels()] == ["a", "b"]


def test_a_curve_on_a_logarithmic_axis_is_marked_at_the_grids_values_and_no_time_is_negative():
    rows = [
        dict.fromkeys(grid.MEASURES) | {"samples": count, "seconds": 1, "seconds_interval": 3}
        for count in (20, 100, 500)
    ]
    ax = grid.curves(StudyResult([], rows, [], ["samples"]), ["samples"]).axes[0]
    assert [label.get_text() for label in ax.get_xticklabels(which="both")] == ["20", "100", "500"]
    assert ax.collections[0].get_paths()[0].vertices[:, 1].min() == 0


def test_a_name_stays_text_in_latex():
    text = summary_tex(summarise(*RUNS))
    assert r"{[}a] 50\% \textbackslash{}input\{x\} \$\_\& & $8$ & $1$ & $3$ & $6$ & $1$" in text


@pytest.mark.slow
def test_numeric_keys_are_drawn_with_the_summarys_means(tmp_path):
    keys = {"samples": [100, 300], "alpha": [0.8, 0.9]}
    result = hf.run_study({"problem": "regional-4-6-1", "seeds": [1, 2], "grid": keys}, tmp_path, jobs=1)
    means = np.reshape([row["objective"] for row in result.summary], (2, 2))
    assert not result.warnings and grid.numeric_keys(result, keys) == list(keys)
    assert grid.curves(result, ["samples"]).axes[0].lines[1].get_ydata() == pytest.approx(means[:, 1])
    assert (grid.heat_map(result, list(keys)).axes[0].images[0].get_array() == means.T).all()
    assert {"curves.png", "curves.pdf", "heat_map.png", "heat_map.pdf"} <= {
        p.name for p in tmp_path.iterdir()
    }


@pytest.mark.slow
def test_a_stored_comparison_resumes_and_keeps_its_columns(tmp_path):
    stored = SAMPLES / "v1" / "comparison"
    folder = shutil.copytree(stored, tmp_path / "out")
    hf.run_study(folder / "study.toml", folder, jobs=1, progress=lambda *_: pytest.fail("a run was repeated"))
    for name in "comparison.csv", "pairs.csv", "traces.csv":
        old, new = (list(csv.DictReader((one / name).read_text().splitlines())) for one in (stored, folder))
        assert [list(row) for row in old] == [list(row)[: len(old[0])] for row in new]
    assert (folder / "summary.tex").read_text() == (stored / "summary.tex").read_text()
    for name in "profile", "time_to_target", "convergence":
        assert (folder / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    (folder / "profile.png").write_bytes(b"my own picture")
    with pytest.raises(hf.InputError, match=r"holds profile.png, which heurfac did not write"):
        hf.run_study(folder / "study.toml", folder, jobs=1)

import csv
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from cases import untimed, wait_until

import heurfac as hf

SMALL = 'problem = "paper"\nseeds = [1, 2, 3]\n[grid]\nsamples = [100, 500]\nalpha = [0.8, 0.9]\n'


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def run(study, folder, **options):
    return hf.run_study(study, folder, **{"jobs": 1} | options)


@pytest.mark.slow
def test_each_row_is_what_a_solve_of_its_own_gives(cli, tmp_path):
    (tmp_path / "s.toml").write_text(SMALL)
    done = cli("study", tmp_path / "s.toml", "--out", tmp_path / "out", "--jobs", 2)
    rows = read_rows(tmp_path / "out" / "results.csv")
    assert (done.status, len(rows)) == (0, 12)
    assert "left" in done.err
    for row in rows:
        result = hf.solve(
            hf.read("paper"),
            hf.FixedLevel(float(row["alpha"])),
            samples=int(row["samples"]),
            seed=int(row["seed"]),
        )
        assert (float(row["quantile"]), row["open"]) == (result.quantile, ";".join(result.open))
    first, values = (
        read_rows(tmp_path / "out" / "summary.csv")[0],
        [float(row["quantile"]) for row in rows[:3]],
    )
    assert float(first["quantile"]) == pytest.approx(np.mean(values))
    assert float(first["quantile_interval"]) == pytest.approx(4.302653 * np.std(values, ddof=1) / 3**0.5)
    assert (
        json.loads((tmp_path / "out" / "study.json").read_text())["environments"][0]["versions"]["numpy"]
        == np.__version__
    )
    assert {"summary.png", "sites.png", "sites.csv"} <= set(os.listdir(tmp_path / "out"))


@pytest.mark.slow
def test_methods_are_compared_on_the_same_samples(tmp_path):
    weak = {"method": "plain", "population": 2, "offspring": 2, "generations": 0}
    study = {
        "problem": "regional-12-30-40-{seed}",
        "seeds": [1, 2],
        "cases": {"oracle": {"method": "exact"}, "weak": weak},
    }
    result = run(study, tmp_path)
    oracle, poor = result.summary
    gaps = [
        100 * (1 - bad["quantile"] / best["quantile"])
        for best, bad in zip(result.rows[:2], result.rows[2:], strict=True)
    ]
    assert (oracle["gap_percent"], oracle["reached_target"], oracle["proven_optimal"]) == (0, 2, 2)
    assert (poor["gap_percent"], poor["gap_to"]) == (pytest.approx(np.mean(gaps)), "proven optimum")
    assert poor["gap_percent"] > 0 and poor["seconds_to_target"] is None
    shares = {row["site"]: row["share"] for row in result.sites if row["case"] == "oracle"}
    assert shares == {site: np.mean([site in row["open"] for row in result.rows[:2]]) for site in shares}


def test_criteria_and_levels_stand_side_by_side(tmp_path):
    rows = run({"problem": "paper", "grid": {"criterion": ["W", "V"], "alpha": [0.8, 0.9]}}, tmp_path).rows
    assert sorted(row["criterion"] for row in rows) == ["V", "W", "fixed", "fixed"]


@pytest.mark.slow
def test_factors_scale_costs_and_the_price(tmp_path):
    tables = {
        "sites": {"site": ["a"], "first_cost": [3]},
        "links": {"site": ["a"], "customer": ["c"], "cost": [4]},
    }
    shop = hf.from_tables(**tables, demand={"customer": ["c"], "demand": [10]}, price=10)
    study = {"problem": "shop", "first_cost_factor": 2, "grid": {"price_factor": [1, 1.5]}}
    assert [row["quantile"] for row in run(study, tmp_path / "a", problems={"shop": shop}).rows] == [
        6 - 60,
        6 - 110,
    ]
    doubled = dict.fromkeys(("first_cost_factor", "second_cost_factor", "price_factor"), 2)
    (row,) = run({"problem": "paper"} | doubled, tmp_path / "b").rows
    assert (row["quantile"], row["best_case_loss"]) == (
        pytest.approx(2 * hf.solve(hf.read("paper")).quantile),
        -62,
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("samples", "sampels"), "Did you mean 'samples'"),
        (("seeds", "sedes"), "Did you mean 'seeds'"),
        (("0.9]", "90]"), "write 0.9"),
        (("[100, 500]", "100"), "must be a list"),
        (('"paper"', '["paper"]'), r"belongs under [grid]"),
        (('"paper"', '"nowhere.npz"'), "no file"),
        (('"paper"', '"regionl-5-5-5-1"'), "Did you mean 'regional'"),
        (("[grid]", 'method = "gaa"\n[grid]'), "Did you mean 'ga'"),
        (("[grid]", "population = 0\n[grid]"), "population"),
        (("[grid]", "samples = 5\n[grid]"), "both in the grid and outside"),
    ],
)
def test_a_bad_study_is_refused_before_any_run(cli, tmp_path, change, message):
    (tmp_path / "s.toml").write_text(SMALL.replace(*change))
    done = cli("study", tmp_path / "s.toml", "--out", tmp_path / "out")
    assert done.status == 2 and message in done.err and "s.toml" in done.err
    assert not (tmp_path / "out").exists()


def test_a_failed_run_is_recorded_and_the_rest_go_on(tmp_path):
    study = {"method": "exact", "alpha": 0.9, "grid": {"problem": ["regional-30-9-9-1", "paper"]}}
    with pytest.warns(hf.InputWarning, match="1 run failed"):
        failed, good = run(study, tmp_path).rows
    assert (failed["status"], failed["quantile"], good["status"]) == ("failed", None, "ok")
    assert "24 candidate sites" in failed["error"]


@pytest.mark.slow
def test_a_run_that_kills_its_process_takes_no_other_with_it(tmp_path):
    def deadly(rng, count):
        return os._exit(1) if count == 13 else rng.random((count, 4, 3))

    problems = {"p": hf.read("paper").replace(incomes=deadly)}
    with pytest.warns(hf.InputWarning, match="process died"):
        rows = run(
            {"problem": "p", "grid": {"samples": [12, 13, 14]}}, tmp_path, jobs=2, problems=problems
        ).rows
    assert [row["status"] for row in rows] == ["ok", "failed", "ok"]


@pytest.mark.slow
def test_a_changed_study_or_input_never_mixes_with_old_rows(cli, tmp_path):
    cli("example", "paper", tmp_path / "p")
    study, problem = {"problem": str(tmp_path / "p"), "seeds": [1]}, tmp_path / "p" / "problem.toml"
    before = run(study, tmp_path / "out").rows
    assert run(study | {"seeds": [1, 2]}, tmp_path / "out").rows[:1] == before  # A study may grow.
    saved = (tmp_path / "out" / "results.csv").read_bytes()
    with pytest.raises(hf.InputError, match="has changed"):
        run(study | {"seeds": [1, 2], "samples": 50}, tmp_path / "out")
    problem.write_text(problem.read_text().replace("3, 3, 15", "3, 4, 15"))
    with pytest.raises(hf.InputError, match="has changed"):
        run(study | {"seeds": [1, 2]}, tmp_path / "out")
    assert (tmp_path / "out" / "results.csv").read_bytes() == saved


def test_two_studies_cannot_share_a_folder(tmp_path):
    with pytest.raises(hf.InputError, match="Another study"):
        run({"problem": "paper"}, tmp_path, progress=lambda *_: run({"problem": "paper"}, tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "jobs"), [(signal.SIGINT, 1), (signal.SIGINT, 2), (signal.SIGTERM, 2), (signal.SIGKILL, 2)]
)
def test_a_stopped_study_resumes_with_no_run_lost_or_repeated(tmp_path, number, jobs):
    (tmp_path / "s.toml").write_text(f'problem = "paper"\nsamples = 100000\nseeds = {list(range(24))}')
    command = [
        sys.executable,
        "-m",
        "heurfac",
        "study",
        tmp_path / "s.toml",
        "--out",
        tmp_path / "out",
        f"--jobs={jobs}",
    ]
    journal = tmp_path / "out" / "runs.jsonl"
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_until((tmp_path / "out" / "results.csv").exists)
        process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=120)[1]
    saved = read_rows(tmp_path / "out" / "results.csv")
    assert 0 < len(saved) < 24
    with journal.open("a") as file:
        file.write('{"format_version": 1, "run": "torn')
    rows = run(tmp_path / "s.toml", tmp_path / "out").rows
    assert len(journal.read_text().splitlines()) == 24
    assert all(row in read_rows(tmp_path / "out" / "results.csv") for row in saved)
    assert [(row["seed"], row["stopped_by"]) for row in rows] == [(seed, "complete") for seed in range(24)]


@pytest.mark.slow
def test_a_cluster_gives_the_local_rows_even_if_a_worker_is_killed(cli, cluster, tmp_path):
    cli("example", "regional-30-600-300-1", tmp_path)
    path = tmp_path / "regional-30-600-300-1.npz"
    study = {"problem": str(path), "generations": 1, "seeds": range(6), "grid": {"alpha": [0.8, 0.9]}}
    local = run(study, tmp_path / "local")

    def sabotage(done, runs, seconds_left):
        path.unlink(missing_ok=True)  # Workers must not need the user's files.
        if done == 4:
            cluster.workers[0].kill()

    remote = run(study, tmp_path / "remote", scheduler=cluster.address, progress=sabotage)
    assert untimed(remote.rows) == untimed(local.rows)
    assert cluster.workers[0].poll() is not None
    assert (
        len(json.loads((tmp_path / "remote" / "study.json").read_text())["environments"][0]["workers"]) == 2
    )


@pytest.mark.slow
def test_islands_on_a_cluster_equal_local_ones(cli, cluster):
    flags = "solve", "regional-40-100-60-1", "--generations=7", "--json", "--details"
    remote = cli(*flags, "--scheduler", cluster.address).data
    assert untimed([remote]) == untimed([cli(*flags, "--islands=2").data])
    assert remote["stopped_by"] == "generations"
    assert remote["quantile"] == pytest.approx(cli(*flags).data["quantile"], rel=1e-3)

import subprocess
import sys

import pytest
from cases import SHARED, needs_shared, tiered

import heurfac as hf

KEYS = {"u", "open", "criterion", "alpha", "quantile", "best_case_loss", "method", "seed", "seconds"}
KEYS |= {"stopped_by", "optimal", "exact_recourse", "lower_bound"}


def test_json_has_the_promised_keys(cli):
    data = cli("solve", "paper", "--json").data
    assert data.keys() >= KEYS
    assert not data.keys() & {"losses", "recourse", "total_cost", "milp", "validation"}
    assert (data["u"], data["open"], data["criterion"], data["optimal"]) == ([0, 0, 1, 0], ["3"], "W", True)


def test_plain_output_says_what_to_open_and_what_that_guarantees(cli):
    out = cli("solve", "paper", "--alpha", "0.9").out
    profit = -hf.solve(hf.read("paper"), hf.FixedLevel(0.9)).quantile
    assert "Open 1 of 4 sites now: 3." in out
    assert f"In 90% of these 1,000 scenarios the profit is at least {profit:.2f}" in out


def test_the_same_seed_gives_every_command_the_same_sample(cli):
    flags = "paper", "--samples", 200, "--seed", 7, "--json", "--details"
    solved = cli("solve", *flags, "--method", "ga", "--preset", "plain", "--param", "population=20").data
    assert cli("evaluate", *flags, "--open", ",".join(solved["open"])).data["losses"] == solved["losses"]


@pytest.mark.parametrize("words", [["1,3"], ["1", "3"], ["3; 1"]])
def test_sites_can_be_listed_in_several_ways(cli, words):
    assert cli("evaluate", "paper", "--json", "--open", *words).data["open"] == ["1", "3"]


def test_limits_on_the_command_line_are_obeyed(cli):
    assert cli("solve", "paper", "--max-open", 0, "--json").data["open"] == []
    assert cli("solve", "paper", "--budget", 2, "--json").data["first_cost"] <= 2
    assert cli("evaluate", "paper", "--json", "--open", "").data["open"] == []


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve paper --alpha 90", "write 0.9"),
        ("solve paper --alpha 0.9 --criterion W", "chooses its own level"),
        ("solve papr", "Did you mean 'paper'"),
        ("solve paper --samples 0", "at least 1"),
        ("solve paper --samples 99999999999999", "memory"),
        ("solve paper --time-limit -1", "above 0"),
        ("solve paper --time-limit nan", "finite"),
        ("solve paper --jobs 0", "jobs"),
        ("solve paper --seed -1", "seed"),
        ("solve paper --param populaton=3", "Did you mean 'population'"),
        ("solve paper --initial 3,4 --max-open 1", "max_open is 1"),
        ("evaluate paper --open 7", "no site '7'"),
        ("example nothing here", "no example"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, words, cause):
    run = cli(*words.split())
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert cause in run.err


def test_help_loads_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "heurfac", "--help"], capture_output=True, text=True
    )
    assert "solve" in run.stdout
    loaded = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "heurfac.cli.parser" in loaded
    assert not loaded & {"numba", "scipy", "deap", "joblib", "matplotlib", "pandas"}


@pytest.mark.parametrize("name", ["regional-6-9-12-1", "uniform-4-5-6-1"])
def test_a_written_example_solves_like_the_named_one_and_is_never_overwritten(cli, tmp_path, name):
    written = cli("example", name, tmp_path).out.split()[-1]
    assert cli("solve", written, "--json").data["quantile"] == cli("solve", name, "--json").data["quantile"]
    assert "exists already" in cli("example", name, tmp_path).err


@needs_shared
@pytest.mark.parametrize("goal", tiered(1, ["--alpha=0.9", "--criterion=W", "--criterion=V"]))
def test_the_outside_checker_accepts_our_results(cli, tmp_path, goal):
    problem = cli("example", "regional-50-200-200-1", tmp_path).out.split()[-1]
    (tmp_path / "r.json").write_text(
        cli("solve", problem, goal, "--generations=1", "--json", "--details").out
    )
    checked = subprocess.run([sys.executable, SHARED / "tools" / "check.py", problem, tmp_path / "r.json"])
    assert checked.returncode == 0

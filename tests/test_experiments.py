import re
import subprocess
import sys

import pytest
from cases import ROOT, SHARED, needs_shared

OUTPUTS = {
    "benchmark": [
        "rivals.csv",
        "start_up.csv",
        "cores.csv",
        "growth.csv",
        "oracle.csv",
        "baseline.csv",
        "tables.csv",
        "reports.csv",
        "large.csv",
        "large_cluster.csv",
        "bounds.csv",
    ],
    "evaluator_speed": ["speed.csv", "excess.csv"],
    "future": ["regret.csv", "promises.csv"],
    "paper_table": ["table.csv", "convergence.csv", "spread-from-100/curves.png"],
    "heuristic_against_exact": [
        "sites.csv",
        "sites/profile.png",
        "scenarios.csv",
        "scenarios/curves.png",
        "families.csv",
        "warm_start.csv",
    ],
    "open_questions": ["condition_24.csv", "enough_scenarios.csv"],
    "parameters": [
        *("ga_parameters.csv", "ga-0/summary.png", "criteria.csv", "criteria/summary.png"),
        *("premium.csv", "premium/curves.png"),
    ],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", OUTPUTS)
def test_the_quick_mode_writes_its_tables_and_figures(name, tmp_path):
    subprocess.run(
        [sys.executable, ROOT / "experiments" / f"{name}.py", "--quick", "--out", tmp_path], check=True
    )
    for output in OUTPUTS[name]:
        assert len((tmp_path / output).read_bytes().splitlines()) > 1


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize(("name", "part"), [("classic", "proofs"), ("variants", "single_source")])
def test_a_run_on_published_instances_passes_the_checker(name, part, tmp_path):
    flags = "--quick", "--only", part, "--data", SHARED, "--out", tmp_path
    command = [sys.executable, "-B", ROOT / "experiments" / f"{name}.py", *flags]
    assert "accepts all 1 " in subprocess.run(command, check=True, capture_output=True, text=True).stdout


def test_the_experiments_use_only_public_names_and_leave_figures_to_the_studies():
    scripts = {path.name: path.read_text("utf-8") for path in (ROOT / "experiments").rglob("*.py")}
    private = re.compile(r"(?m)^ *(from|import) (heurfac\.|matplotlib)")
    assert len(scripts) > 5 and not [name for name, text in scripts.items() if private.search(text)]

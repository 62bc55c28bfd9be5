import subprocess
import sys

import pytest
from cases import ROOT

OUTPUTS = {
    "benchmark": [
        "rivals.csv",
        "rivals.png",
        "start_up.csv",
        "cores.csv",
        "growth.csv",
        "oracle.csv",
        "bounds.csv",
    ],
    "evaluator_speed": ["speed.csv", "excess.csv"],
    "future": ["regret.csv", "remedies.csv", "promises.csv"],
    "paper_table": ["table.csv", "convergence.csv", "convergence.png"],
    "heuristic_against_exact": [
        "sites.csv",
        "sites.png",
        "scenarios.csv",
        "scenarios.png",
        "families.csv",
        "warm_start.csv",
    ],
    "open_questions": ["condition_24.csv", "enough_scenarios.csv"],
    "parameters": [
        *(f"{name}.{kind}" for name in ("ga_parameters", "criteria") for kind in ("csv", "png")),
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

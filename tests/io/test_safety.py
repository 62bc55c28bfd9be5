"""No command costs the user a file, and no locked file costs them an answer."""

import importlib.util
import json
from pathlib import Path

import pytest
from cases import SAMPLES

import heurfac as hf
from heurfac.io.ownership import is_ours
from heurfac.report.files import output
from heurfac.report.files import sweep as sweep_output
from heurfac.study import output as study_output

STORED = SAMPLES / "v1" / "written"
STUDY = {"problem": "paper", "samples": 20, "seeds": [1, 2]}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def lock(monkeypatch, tmp_path):
    """As Windows treats a file that Excel has open."""

    def hold(name, replace=Path.replace):
        def refusing(self, target):
            if Path(target) == tmp_path / name:
                raise PermissionError(13, "Access is denied")
            return replace(self, target)

        monkeypatch.setattr(Path, "replace", refusing)

    return hold


@pytest.mark.parametrize(
    ("command", "name"),
    [*(("solve", name) for name in output.FILES), *(("sweep", name) for name in sweep_output.FILES)],
)
def test_a_command_refuses_before_its_work_to_overwrite_a_users_file(cli, tmp_path, command, name):
    (tmp_path / name).write_text("site,cost\nmine,1\n")
    run = cli(command, "warehouses" if name == "flows.csv" else "paper", "--out", tmp_path)
    assert (run.status, run.out) == (2, "") and name in run.err
    assert contents(tmp_path) == {name: b"site,cost\nmine,1\n"}


def test_a_users_geojson_is_not_taken_for_ours(tmp_path):
    (tmp_path / "plan.geojson").write_text('{"type": "FeatureCollection", "features": []}')
    assert not is_ours(tmp_path / "plan.geojson")


@pytest.mark.parametrize("path", sorted(STORED.iterdir()), ids=lambda path: path.name)
def test_the_files_of_earlier_versions_are_known_as_ours(path):
    assert is_ours(path)


@pytest.mark.parametrize("name", study_output.FILES)
def test_a_study_refuses_to_overwrite_a_users_file(tmp_path, name):
    (tmp_path / name).write_text("site,share\nmine,1\n")
    with pytest.raises(hf.InputError, match=name):
        hf.run_study(STUDY, tmp_path, jobs=1)
    assert contents(tmp_path) == {name: b"site,share\nmine,1\n"}


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_an_export_replaces_only_an_export(cli, tmp_path, name):
    assert [cli("export", "paper", tmp_path / name, "--samples=3").status for _ in range(2)] == [0, 0]
    (tmp_path / name).write_text("mine")
    assert cli("export", "paper", tmp_path / name, "--samples=3").status == 2


def test_a_users_workbook_survives_where_we_cannot_write_one(tmp_path, monkeypatch):
    result, find = hf.solve(hf.read("paper")), importlib.util.find_spec
    (tmp_path / "result.xlsx").write_text("mine")
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name == "openpyxl" else find(name))
    hf.write(result, tmp_path)
    assert (tmp_path / "result.xlsx").read_text() == "mine"


@pytest.mark.slow
def test_our_outputs_may_lie_beside_the_problem(cli, tmp_path):
    cli("example", "depots", tmp_path)
    for _ in range(2):
        assert cli("sweep", tmp_path, "--levels", 0.9, "--out", tmp_path).status == 0
    first, second = (cli("solve", tmp_path, "--out", tmp_path, "--json") for _ in range(2))
    assert first.data["quantile"] == second.data["quantile"] and "warning" not in second.err


@pytest.mark.parametrize("name", ["result.xlsx", "losses.csv", "result.json"])
@pytest.mark.slow
def test_a_locked_file_leaves_the_old_set_whole_and_keeps_the_new_one(cli, tmp_path, lock, name):
    cli("solve", "paper", "--out", tmp_path)
    before = contents(tmp_path)
    lock(name)
    run = cli("solve", "paper", "--alpha=0.95", "--out", tmp_path)
    assert run.status == 0 and "open in another program" in run.err
    assert contents(tmp_path) == before
    assert hf.read_result(tmp_path / "result-2").alpha == 0.95


def test_a_locked_table_does_not_stop_a_study(tmp_path, lock):
    lock("results.csv")
    with pytest.warns(hf.InputWarning, match="results.csv is out of date"):
        assert len(hf.run_study(STUDY, tmp_path, jobs=1).rows) == 2


@pytest.mark.parametrize(
    "change", [{"quantile": "low"}, {"optimal": 1}, {"u": [0, 2, 0, 0]}, {"losses": [1.0]}, {"sites": "1234"}]
)
def test_a_stored_result_of_the_wrong_types_is_refused(tmp_path, change):
    hf.write(hf.solve(hf.read("paper"), samples=5), tmp_path)
    path = tmp_path / "result.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(hf.InputError, match="damaged"):
        hf.read_result(path)

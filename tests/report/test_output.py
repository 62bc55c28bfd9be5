import csv
import importlib.util
import json

import numpy as np
import openpyxl
import pytest
from cases import awkward
from matplotlib.figure import Figure

import heurfac as hf
from heurfac.cli import commands
from heurfac.io import files

HOSTILE = ["<b>x</b>", "=1+1", r"$\frac$ 東", "007"]


def rows(folder, name):
    with (folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    "problem",
    [
        hf.read("depots"),
        hf.read("paper"),
        awkward(3, 5, money=1),
        hf.Problem(first_cost=[3, 4], costs=[[1, 9], [9, 2]]),
    ],
)
def test_the_tables_let_one_check_the_quantile_by_hand(tmp_path, problem):
    result = hf.solve(problem)
    hf.write(result, tmp_path)
    sites, customers = rows(tmp_path, "breakdown"), rows(tmp_path, "assignments")
    earned = sum(float(row["income"]) if "income" in row else -float(row["cost"]) for row in customers)
    assert sum(float(row["opening_cost"]) for row in sites) - earned == pytest.approx(result.quantile)
    assert sum(float(row["loss"]) for row in sites) == pytest.approx(result.quantile)
    assert [row["site"] for row in rows(tmp_path, "plan") if row["open"] == "1"] == result.open
    losses = rows(tmp_path, "losses")
    assert [float(row["loss"]) for row in losses if row["sets_quantile"] == "1"] == [result.quantile]
    for site in rows(tmp_path, "late_openings"):
        chance = sum(
            float(row["probability"]) for row in losses if site["site"] in row["opened_late"].split("; ")
        )
        assert float(site["chance"]) == pytest.approx(chance)


def test_a_result_loads_back_whole(cli, tmp_path):
    printed = cli(
        "solve", "paper", "--method=ga", "--validate=200", "--out", tmp_path, "--json", "--details"
    ).data
    loaded = hf.read_result(tmp_path)
    assert loaded.to_dict(details=True) == printed
    assert loaded.history and loaded.validation.samples == 200
    assert hf.plot_quantiles(loaded, Figure().subplots()).lines
    (tmp_path / "result.json").write_text(json.dumps(printed)[:-20])
    with pytest.raises(hf.InputError, match="not a whole result"):
        hf.read_result(tmp_path)


def test_ids_stay_text_in_notebooks_and_spreadsheets(tmp_path):
    result = hf.evaluate(hf.read("paper").replace(sites=HOSTILE), HOSTILE, samples=20)
    hf.write(result, tmp_path)
    assert "<b>x" not in result._repr_html_()
    assert rows(tmp_path, "plan")[1]["site"] == "'=1+1"
    cells = openpyxl.load_workbook(tmp_path / "result.xlsx")["plan"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in HOSTILE]


def test_the_boundary_is_drawn_where_the_constraint_is_zero():
    for criterion, floor in (hf.W(), -31 + 2 * 0.25 * 41), (hf.V(), -31 + 0.25 / 0.75 * 34):
        ax = hf.plot_quantiles(hf.solve(hf.read("paper"), criterion), Figure().subplots())
        (line,) = (line for line in ax.lines if "boundary" in line.get_label())
        assert np.interp(0.75, *line.get_data()) == pytest.approx(floor)


def test_an_unwritable_folder_is_found_before_the_solve(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(commands, "answers", lambda *_, **__: pytest.fail("the solve began"))
    (tmp_path / "file").touch()
    run = cli("solve", "paper", "--out", tmp_path / "file" / "out")
    assert run.status == 2 and "Cannot write" in run.err


def test_a_failed_write_leaves_the_old_file(tmp_path):
    files.write_csv(tmp_path / "a.csv", ["x"], [[1]])
    with pytest.raises(ZeroDivisionError):
        files.write_csv(tmp_path / "a.csv", ["x"], ([1 / k] for k in (2, 0)))
    assert [path.read_text().split() for path in tmp_path.iterdir()] == [["x", "1"]]


def test_without_the_extras_the_page_is_written_without_charts(tmp_path, monkeypatch):
    result = hf.solve(hf.read("paper"))
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.warns(hf.InputWarning, match="matplotlib"):
        hf.write(result, tmp_path)
    assert "<h1>Open 1 of 4" in (tmp_path / "report.html").read_text(encoding="utf-8")

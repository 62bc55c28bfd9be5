"""A warning reaches --strict, the JSON and the report, wherever it is raised."""

import csv
import html
import importlib.util
import json
import warnings

import pytest

import heurfac as hf
from heurfac.cli import commands
from heurfac.model.errors import warn
from heurfac.report.files import output

IMPOSSIBLE = "yet one scenario loses only"
LATE = "A late <doubt>."


def everywhere(run, folder, page="report.html", stored="result.json"):
    """Standard error, the printed JSON, the stored JSON and the page."""
    return [
        run.err,
        " ".join(run.data["warnings"]),
        " ".join(json.loads((folder / stored).read_bytes())["warnings"]),
        html.unescape((folder / page).read_text("utf-8")),
    ]


def warning_first(function, give=warn):
    def call(*arguments, **options):
        give(LATE)
        return function(*arguments, **options)

    return call


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ("solve paper --best-case-loss 31", IMPOSSIBLE),
        ("evaluate paper --open 3 --best-case-loss 31", IMPOSSIBLE),
        ("solve paper --alpha 0.95 --validate 20", "interval at this level needs"),
    ],
)
def test_a_warning_during_the_work_fails_strict_and_keeps_the_output(cli, tmp_path, words, text):
    run = cli(*words.split(), "--strict", "--json", "--out", tmp_path)
    assert run.status == 2 and "output is kept" in run.err and run.err.count(text) == 1
    assert all(text in place for place in everywhere(run, tmp_path))


def test_without_strict_a_warning_does_not_fail(cli):
    run = cli("solve", "paper", "--best-case-loss=31", "--json")
    assert run.status == 0 and IMPOSSIBLE in run.data["warnings"][0]


def test_a_warning_before_the_work_spares_it(cli, monkeypatch):
    """All the weeks are enough at this level. Those left after holding some out are not."""
    assert cli("check", "depots", "--alpha=0.9", "--strict").status == 0
    monkeypatch.setattr(commands, "answers", lambda *_: pytest.fail("the solve began"))
    run = cli("solve", "depots", "--alpha=0.9", "--validate=100", "--strict")
    assert (run.status, run.out) == (2, "") and "Too few scenarios" in run.err


@pytest.mark.parametrize("step", ["write_tables", "page"])
@pytest.mark.slow
def test_a_warning_while_writing_is_in_what_is_written(cli, tmp_path, monkeypatch, step):
    monkeypatch.setattr(output, step, warning_first(getattr(output, step)))
    run = cli("solve", "paper", "--strict", "--json", "--out", tmp_path)
    assert run.status == 2 and [place.count(LATE) for place in everywhere(run, tmp_path)] == [1] * 4


def test_another_librarys_warning_counts_too(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(commands, "answers", warning_first(commands.answers, warnings.warn))
    run = cli("solve", "paper", "--strict", "--json", "--out", tmp_path)
    assert run.status == 2 and all(LATE in place for place in everywhere(run, tmp_path))


def test_a_sweep_lists_its_warnings(cli, tmp_path, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name: None if name == "matplotlib" else find(name)
    )
    run = cli("sweep", "paper", "--best-case-loss=31", "--strict", "--json", "--out", tmp_path)
    assert run.status == 2 and len(run.data["warnings"]) == 2
    for place in everywhere(run, tmp_path, "sweep.html", "sweep.json"):
        assert IMPOSSIBLE in place and "Install matplotlib" in place


def test_an_export_fails_strict_and_keeps_its_file(cli, tmp_path):
    run = cli("export", "paper", tmp_path / "m.lp", "--samples=200", "--unit=1e6", "--strict")
    assert run.status == 2 and "solvers often get wrong" in run.err and (tmp_path / "m.lp").exists()


@pytest.mark.slow
def test_a_studys_runs_keep_their_warnings_even_when_it_resumes(cli, tmp_path):
    (tmp_path / "s.toml").write_text('problem = "paper"\n[grid]\nbest_case_loss = [-31, 31]')
    for flags, status in ([], 0), (["--strict"], 2):
        run = cli("study", tmp_path / "s.toml", "--out", tmp_path / "out", "--jobs=1", *flags)
        assert run.status == status and "1 run had warnings" in run.err and IMPOSSIBLE in run.err
    rows, summary = (
        list(csv.DictReader((tmp_path / "out" / name).read_text().splitlines()))
        for name in ("results.csv", "summary.csv")
    )
    assert rows[0]["warnings"] == "" and IMPOSSIBLE in rows[1]["warnings"]
    assert [row["warned"] for row in summary] == ["0", "1"]


@pytest.mark.slow
def test_the_librarys_answers_list_what_they_warn_of(tmp_path):
    paper, depots = hf.read("paper"), hf.read("depots")
    for call in (
        lambda: hf.validate(hf.solve(paper, hf.FixedLevel(0.95)), 20),
        lambda: hf.sweep(depots, [0.9], samples=7),
        lambda: hf.run_study({"problem": "depots", "alpha": 0.8, "samples": 7}, tmp_path, jobs=1),
    ):
        with pytest.warns(hf.InputWarning) as caught:
            listed = call().warnings
        assert list(listed) == [str(one.message) for one in caught]

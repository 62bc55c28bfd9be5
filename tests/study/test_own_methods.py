"""The user's own code in a study."""

import subprocess
import sys

import pytest
from cases import untimed

import heurfac as hf
from heurfac.study.own_methods import OwnMethods

STUDY = """problem = "regional-12-20-100-{seed}"
alpha = 0.9
seeds = [1, 2]
evaluations = 20
[grid]
method = ["guess", "broken", "flipping"]
"""
METHODS = """
from deap import base, creator, tools
from neighbour import draw

import heurfac as hf

SHARE = 0.3
if not hasattr(creator, "Plan"):
    creator.create("Plan", list)

def guess(evaluator, rng):
    while True:
        evaluator.objectives([creator.Plan(draw(rng, evaluator.sites) < SHARE) for _ in {"a", "b"}])

def broken(evaluator, rng):
    raise KeyError("my own mistake")

toolbox = base.Toolbox()
toolbox.register("mutate", tools.mutFlipBit, indpb=0.1)
flipping = hf.GeneticParams.plain(population=4, offspring=4, toolbox=toolbox)
"""


@pytest.fixture
def files(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "mine.py").write_text(METHODS)
    (tmp_path / "neighbour.py").write_text("def draw(rng, count):\n    return rng.random(count)\n")
    yield tmp_path
    sys.modules.pop("neighbour", None)


def run(files, out, **options):
    with pytest.warns(hf.InputWarning, match="2 runs failed"):
        return hf.run_study(files / "study.toml", files / out, methods=files / "mine.py", **options)


@pytest.mark.slow
def test_one_method_that_raises_fails_only_its_own_runs(files):
    rows = run(files, "out", jobs=1).rows
    assert [row["status"] for row in rows] == ["ok", "ok", "failed", "failed", "ok", "ok"]
    assert [row["evaluations"] for row in rows] == [20, 20, None, None, 20, 20]
    assert "mine.py" in rows[2]["traceback"] and rows[2]["error"] == "KeyError: 'my own mistake'"
    flipping = OwnMethods(files / "mine.py").get("flipping").method
    alone = hf.solve(
        hf.generate(rows[4]["problem"]), hf.FixedLevel(0.9), params=flipping, evaluations=20, seed=1
    )
    assert (rows[4]["open"], rows[4]["objective"]) == (alone.open, alone.objective)


@pytest.mark.parametrize(
    ("file", "old", "new", "changed"),
    [
        ("mine.py", "SHARE = 0.3", "SHARE = 0.4", {"guess"}),
        ("mine.py", "< SHARE", "> SHARE", {"guess"}),
        ("neighbour.py", "rng.random(count)", "rng.random(count) / 2", {"guess"}),
        ("mine.py", "indpb=0.1", "indpb=0.2", {"flipping"}),
        ("mine.py", "mutFlipBit", "mutShuffleIndexes", {"flipping"}),
        ("mine.py", "def guess", "# A comment.\n\ndef guess", set()),
    ],
)
def test_a_fingerprint_changes_with_what_a_method_uses(files, file, old, new, changed):
    def fingerprints():
        sys.modules.pop("neighbour", None)
        methods = OwnMethods(files / "mine.py")
        return {(name, methods.get(name).fingerprint) for name in ("guess", "broken", "flipping")}

    before = fingerprints()
    (files / file).write_text((files / file).read_text().replace(old, new))
    assert {name for name, _ in fingerprints() - before} == changed


@pytest.mark.slow
def test_another_process_resumes_unless_the_code_has_changed(files, cli):
    words = [
        "study",
        files / "study.toml",
        "--out",
        files / "out",
        "--methods",
        files / "mine.py",
        "--jobs=1",
    ]
    subprocess.run([sys.executable, "-m", "heurfac", *words], check=True, capture_output=True)
    assert "6 of 6 runs are done" in cli(*words).err
    (files / "mine.py").write_text(METHODS.replace("0.3", "0.5"))
    assert "the code of a method has changed" in cli(*words).err


@pytest.mark.slow
def test_workers_need_none_of_the_users_files(files, cluster):
    def outcomes(out, **options):
        return [row | {"traceback": None} for row in untimed(run(files, out, **options).rows)]

    assert outcomes("far", scheduler=cluster.address) == outcomes("here", jobs=1)


def test_methods_that_cannot_run_are_refused_at_once(files, cli):
    def refused(words, name, method, jobs=1):
        with pytest.raises(hf.InputError, match=words):
            study = {"problem": "paper", "method": name, "seeds": [1, 2]}
            hf.run_study(study, files / "out", methods={name: method}, jobs=jobs)

    refused("name of a built-in", "ga", print)
    refused("function or a GeneticParams, not int", "mine", 3)
    unsendable = (k for k in range(3))
    refused("cannot be sent to workers", "mine", lambda evaluator, rng: next(unsendable), jobs=2)
    words = "study", files / "study.toml", "--out", files / "out"
    assert "--methods FILE.py" in cli(*words).err
    (files / "mine.py").write_text("\n1 / 0\n")
    assert "mine.py, line 2: ZeroDivisionError" in cli(*words, "--methods", files / "mine.py").err
    assert not (files / "out").exists()

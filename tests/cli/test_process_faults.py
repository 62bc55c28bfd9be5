"""A full disk, a full or closed stream, and an early Ctrl-C each end in one line."""

import configparser
import os
import resource
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from cases import ROOT

import heurfac as hf
from heurfac.cli import commands

needs_dev_full = pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")


@contextmanager
def disk_full_at(size):
    """No file can grow past this size."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def in_shell(words):
    command = f"{sys.executable} -m heurfac {words}"
    environment = os.environ | {"PYTHONUNBUFFERED": ""}
    return subprocess.run(command, shell=True, capture_output=True, text=True, env=environment)


@pytest.mark.parametrize("name", ["m.mps", "m.lp"])
@pytest.mark.parametrize("share", [0, 0.5, 0.99])
def test_a_full_disk_leaves_the_earlier_export_whole(tmp_path, name, share):
    paper, path = hf.read("paper"), tmp_path / name
    hf.export_milp(paper, path, samples=20)
    whole = path.read_bytes()
    with pytest.raises(hf.InputError, match=f"{name}.*disk full"), disk_full_at(int(share * len(whole))):
        hf.export_milp(paper, path, samples=20)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [whole]


def test_a_study_that_fills_the_disk_names_its_journal_and_resumes(tmp_path):
    study = {"problem": "paper", "samples": 100, "alpha": 0.8, "seeds": range(8)}
    with pytest.raises(hf.InputError, match=r"runs\.jsonl"), disk_full_at(2000):
        hf.run_study(study, tmp_path, jobs=1)
    done = []
    rows = hf.run_study(study, tmp_path, jobs=1, progress=lambda count, *_: done.append(count)).rows
    assert [row["status"] for row in rows] == ["ok"] * 8 and done[0] > 1


def test_any_other_failure_of_the_system_takes_one_line(cli, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device", "scratch")

    monkeypatch.setattr(commands, "answers", fail)
    run = cli("solve", "paper")
    assert (run.status, run.err.count("\n")) == (2, 1) and "No space left on device: 'scratch'" in run.err


@needs_dev_full
@pytest.mark.parametrize("words", ["--help", "check paper --alpha 0.9", "example paper here"])
def test_a_full_standard_output_takes_one_line(words):
    done = in_shell(f"{words} > /dev/full")
    assert done.returncode == 2
    assert done.stderr == "heurfac: Cannot write to standard output: No space left on device.\n"


@needs_dev_full
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_full_standard_output_does_not_cost_the_files(cli, tmp_path, monkeypatch, flags):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        run = cli("solve", "paper", "--out", tmp_path, *flags)
    assert run.status == 2 and "standard output" in run.err and hf.read_result(tmp_path).open == ["3"]


@needs_dev_full
@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&-"])
@pytest.mark.slow
def test_messages_that_cannot_be_written_do_not_cost_the_answer(redirection):
    done = in_shell(f"check depots --alpha 0.9 {redirection}")
    assert done.returncode == 0 and done.stdout == in_shell("check depots --alpha 0.9").stdout != ""


CTRL_C_AT_NUMPY = """
import signal, sys

class Finder:
    def find_spec(self, name, *_):
        if name == "numpy":
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                {reaction}

sys.meta_path.insert(0, Finder())
"""


@pytest.mark.parametrize("reaction", ["raise", "raise ImportError from None"])
@pytest.mark.parametrize("way", ["module", "installed"])
def test_ctrl_c_during_the_imports(way, reaction):
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    module, function = setup["options.entry_points"]["console_scripts"].split("=")[1].strip().split(":")
    start = {
        "module": "import runpy; runpy.run_module('heurfac', run_name='__main__')",
        "installed": f"from {module} import {function}; {function}()",
    }
    code = CTRL_C_AT_NUMPY.format(reaction=reaction) + start[way]
    done = subprocess.run([sys.executable, "-c", code, "solve", "paper"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "heurfac: Interrupted.\n")


@pytest.mark.slow
def test_the_names_that_load_on_first_use_behave_like_any_others():
    code = "import heurfac; assert 'solve' in dir(heurfac) and not hasattr(heurfac, 'solv')"
    for script in code, "from heurfac import *; solve, Problem", "from heurfac import model, solve":
        assert subprocess.run([sys.executable, "-c", script]).returncode == 0

"""Signals, progress and the kernels' cache."""

import logging
import os
import signal
import subprocess
import sys

import pytest

import heurfac as hf
from heurfac.cli import commands
from heurfac.methods import many_goals
from heurfac.runtime import jit

MEDIUM = "regional-30-40-20-1"


def test_the_library_leaves_sigterm_to_its_caller():
    before, during = signal.getsignal(signal.SIGTERM), []
    hf.solve(
        hf.generate(MEDIUM), generations=1, progress=lambda _: during.append(signal.getsignal(signal.SIGTERM))
    )
    assert set(during) == {before}


def test_the_command_line_answers_on_sigterm(cli, monkeypatch):
    monkeypatch.setattr(commands, "search_progress", lambda _: os.kill(os.getpid(), signal.SIGTERM))
    assert cli("solve", MEDIUM, "--generations=999", "--json").data["stopped_by"] == "interrupt"


def test_an_interrupted_sweep_says_so(cli, monkeypatch):
    monkeypatch.setattr(many_goals, "status", lambda _: os.kill(os.getpid(), signal.SIGINT))
    assert "The sweep was interrupted" in cli("sweep", MEDIUM).out


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: hf.sweep(hf.generate(MEDIUM), [0.9]), "searching level"),
        (lambda: hf.solve(hf.read("paper")), "comparing plans"),
        (lambda: hf.solve(hf.read("paper"), method="milp", samples=5), "HiGHS"),
        (lambda: hf.solve(hf.generate(MEDIUM), generations=0, bound=True), "tightening the bound"),
        (lambda: hf.validate(hf.solve(hf.read("paper")), 100), "validating"),
    ],
)
def test_long_steps_say_what_they_are_doing(call, words, caplog):
    with caplog.at_level(logging.DEBUG, "heurfac.status"):
        call()
    assert words in caplog.text


KERNEL = """
import sys
import numba.core.cpu
if sys.argv[1:]:
    import numba.core.registry
    numba.core.cpu.CPUTargetOptions = object
from heurfac.runtime import jit

@jit.kernel
def double(x):
    return 2 * x

print(double(21), "_nrt" in jit._OPTIONS)
"""


def run_kernel(folder, *arguments):
    command = [sys.executable, folder / "script.py", *arguments]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    return subprocess.run(command, capture_output=True, text=True, check=True, env=environment).stdout.split()


@pytest.mark.slow
def test_a_damaged_cache_is_rebuilt(tmp_path):
    (tmp_path / "script.py").write_text(KERNEL)
    run_kernel(tmp_path)
    for pattern in "*.nbc", "*.nbi":
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(path.read_bytes()[:40])
        assert run_kernel(tmp_path) == ["42", "True"]
        assert path.stat().st_size > 40


@pytest.mark.slow
def test_a_cached_kernel_loads_without_numbas_compiler(tmp_path):
    (tmp_path / "script.py").write_text(f"{KERNEL}print('numba.np.arraymath' in sys.modules)")
    assert [run_kernel(tmp_path) for _ in range(2)] == [["42", "True", "True"], ["42", "True", "False"]]


def test_kernels_compile_without_numbas_private_options(tmp_path):
    (tmp_path / "script.py").write_text(KERNEL)
    assert run_kernel(tmp_path, "without") == ["42", "False"]


def test_a_kernels_cache_is_named_after_all_that_it_imports(tmp_path, monkeypatch):
    (tmp_path / "heurfac" / "far").mkdir(parents=True)
    kernel, callee, constant, other = (
        tmp_path / "heurfac" / f"{name}.py" for name in ("a", "b", "far/c", "d")
    )
    kernel.write_text("from heurfac.b import callee")
    callee.write_text("from heurfac.far.c import CONSTANT")
    monkeypatch.setattr(jit, "_ROOT", tmp_path)
    editions = []
    for path, text in (constant, "CONSTANT = 1"), (other, "unrelated = 1"), (constant, "CONSTANT = 2"):
        path.write_text(text)
        editions.append(jit._edition.__wrapped__(kernel))
    assert editions[0] == editions[1] != editions[2]

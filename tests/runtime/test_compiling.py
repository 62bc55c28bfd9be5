import os
import subprocess
import sys
import time

import pytest

from heurfac.runtime import helper
from heurfac.runtime.workers import Workers

UNUSED_KERNELS = """
import importlib, pkgutil, heurfac
from heurfac.api import helping
from heurfac.cli.main import main
from heurfac.runtime.jit import _Cache

assert main(["compile", "--jobs=1"]) == 0
for overflow in helping.UNLIMITED, "lost", "rerouted":  # A helper must compile for the very same types.
    helping._help("search", overflow), helping._help("oracle", overflow)
names = [one.name for one in pkgutil.walk_packages(heurfac.__path__, "heurfac.") if "kernels" in one.name]
members = [member for name in names for member in vars(importlib.import_module(name)).values()]
kernels = {member for member in members if isinstance(getattr(member, "_cache", None), _Cache)}
print(len(kernels) > 30, [kernel.__name__ for kernel in kernels if len(kernel.signatures) != 1])
"""


@pytest.mark.slow
def test_the_compile_command_leaves_no_kernel_for_later():
    done = subprocess.run([sys.executable, "-c", UNUSED_KERNELS], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["Every kernel is compiled.", "True []"]
    assert "5 of 5" in done.stderr and "warning" not in done.stderr


HELPED_RUN = """
from numba.core import event
from heurfac.cli.main import main

with event.install_recorder("numba:compile") as recorded:
    assert main(["solve", "regional-30-40-5-1", "--method=ga", "--generations=0", "--jobs=2"]) == 0
print(sorted({one.data["dispatcher"].py_func.__name__ for _, one in recorded.buffer}))
"""


@pytest.mark.slow
def test_a_first_run_leaves_the_local_search_to_its_helper(tmp_path):
    command, environment = [sys.executable, "-c", HELPED_RUN], {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(command, capture_output=True, text=True, check=True, env=os.environ | environment)
    compiled = done.stdout.splitlines()[-1]
    assert "'search_recourse'" in compiled and "'iterate'" not in compiled


@pytest.mark.parametrize("fault", ["missing module", "missing python"])
def test_a_helper_that_fails_holds_nothing_up(fault, monkeypatch):
    if fault == "missing python":
        monkeypatch.setattr(sys, "executable", "/no/such/python")
    with helper.helped_by("heurfac.no_such_module", [], Workers(2)):
        assert not helper.wait_for("iterate")
    assert not helper._on_call


def test_a_run_on_one_core_starts_no_helper():
    with helper.helped_by("heurfac.api.helping", [], Workers(1)):
        assert not helper.wait_for("iterate") and helper._on_call[0].process is None


def test_a_run_waits_only_for_the_kernel_that_its_helper_is_at(tmp_path, monkeypatch):
    (tmp_path / "slow_helper.py").write_text(
        "import pathlib, sys, time\n"
        "print('first', flush=True)\n"
        "while not pathlib.Path(sys.argv[1]).exists(): time.sleep(0.01)\n"
        "print('second', flush=True)\n"
        "time.sleep(600)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with helper.helped_by("slow_helper", [str(tmp_path / "go on")], Workers(2)):
        assert not helper.wait_for("another")
        (started,) = helper._on_call
        while not started.is_compiling("first"):
            time.sleep(0.01)
        monkeypatch.setattr(helper.time, "sleep", lambda _: (tmp_path / "go on").touch())
        assert helper.wait_for("first") and started.is_compiling("second")
    assert started.process.poll() is not None  # It does not outlive the run.

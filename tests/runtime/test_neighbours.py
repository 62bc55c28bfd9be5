"""heurfac shares joblib, numba and Dask with its caller, whose settings are their own."""

import concurrent.futures
import math
import os
import socket
import subprocess
import sys
import threading
from types import SimpleNamespace

import joblib
import numba.experimental
import pytest

import heurfac as hf
from heurfac.model.errors import holding_warnings, warn
from heurfac.runtime import cluster
from heurfac.runtime.workers import Workers

CONFIGURATIONS = [
    {"backend": "multiprocessing"},
    {"backend": "sequential"},
    {"prefer": "processes"},
    {"require": "sharedmem"},
    {"backend": "threading", "verbose": 100},
]


@pytest.mark.parametrize("configuration", CONFIGURATIONS, ids=str)
def test_solves_and_sweeps_get_their_threads_under_any_joblib_configuration(configuration, capfd):
    """All their parallel work goes through `Workers`. Two items can only meet if they run at once."""
    meeting = threading.Barrier(2, timeout=20)
    with joblib.parallel_config(**configuration):
        assert sorted(Workers(2).map(lambda _: meeting.wait(), range(2), math.inf)) == [0, 1]
    assert capfd.readouterr() == ("", "")


def test_a_study_runs_under_the_callers_joblib(tmp_path):
    with joblib.parallel_config(backend="multiprocessing"):
        assert hf.run_study({"problem": "paper"}, tmp_path, jobs=1).rows[0]["open"] == ["3"]


@pytest.mark.slow
def test_a_study_keeps_its_runs_in_processes_of_their_own(tmp_path):
    def draw(rng, count, caller=os.getpid()):  # noqa: B008
        assert count != 200 or os.getpid() != caller
        return rng.random((count, 4, 3))

    study = {"problem": "p", "samples": 200, "alpha": 0.5, "seeds": [1, 2]}
    with joblib.parallel_config(backend="threading", require="sharedmem"):
        rows = hf.run_study(
            study, tmp_path, problems={"p": hf.read("paper").replace(incomes=draw)}, jobs=2
        ).rows
    assert [row["status"] for row in rows] == ["ok", "ok"]


def test_a_warning_in_a_thread_is_listed():
    with holding_warnings() as raised:
        Workers(2).map(warn, ["One.", "Two."], math.inf)
    assert sorted(raised) == ["One.", "Two."]


def test_the_users_own_numba_works_after_a_solve():
    hf.solve(hf.read("paper"), samples=10)

    @numba.experimental.jitclass([("x", numba.float64)])
    class Point:
        def __init__(self, x):
            self.x = x

    assert Point(1.5).x == 1.5


FULL_CACHE = """
import resource
from heurfac.runtime import jit

@jit.kernel
def double(x):
    return 2 * x

for size, number in (0, 21), (2000, 0.25):  # No room for the index; then none for the code.
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, 2000))
    print(double(number))
"""


def run_python(*words, **settings):
    return subprocess.run([sys.executable, *words], capture_output=True, text=True, env=os.environ | settings)


def test_kernels_run_when_their_cache_cannot_be_written(tmp_path):
    (tmp_path / "script.py").write_text(FULL_CACHE)
    done = run_python(tmp_path / "script.py", NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert (done.stdout.split(), done.stderr) == (["42", "0.5"], "")


def test_without_numbas_compiler_a_solve_says_why_it_cannot_run():
    done = run_python("-m", "heurfac", "solve", "paper", NUMBA_DISABLE_JIT="1")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "Unset NUMBA_DISABLE_JIT" in done.stderr


def test_tls_without_certificates_takes_one_line(cli, tmp_path):
    (tmp_path / "s.toml").write_text('problem = "regional-3-3-3-1"')
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"tls://127.0.0.1:{server.getsockname()[1]}"
        run = cli("study", tmp_path / "s.toml", "--out", tmp_path / "out", "--scheduler", address)
    assert (run.status, run.err.count("\n")) == (2, 1) and "needs certificates" in run.err


def waiting_on(*workers):
    """Wait for a task that never finishes, over three roll calls. A worker is its status and its tasks."""
    described = [
        {"nthreads": 1, "status": status, "metrics": {"task_counts": counts}} for status, counts in workers
    ]
    client = SimpleNamespace(
        status="running",
        nthreads=lambda **_: dict.fromkeys(range(len(workers)), 1),
        run_on_scheduler=lambda function: function(),
        submit=lambda *_, **__: concurrent.futures.Future(),
        scheduler=SimpleNamespace(identity=lambda **_: {"workers": dict(enumerate(described))}),
        sync=lambda function, **_: function(),
    )
    return list(cluster.Cluster(client, "here").map(abs, [(1,)], iter([False] * 3 + [True]).__next__))


def test_a_pause_for_memory_ends_the_wait_only_if_nothing_is_running(monkeypatch):
    monkeypatch.setattr(cluster, "ROLL_CALL_SECONDS", 0)
    monkeypatch.setattr(cluster, "RESTART_SECONDS", 0)
    stuck, working, idle = ("paused", {"ready": 1}), ("running", {"executing": 1}), ("running", {})
    assert waiting_on(stuck, working) == waiting_on(("paused", {"executing": 1})) == waiting_on(idle) == []
    for workers in [stuck], [stuck, idle]:
        with pytest.raises(cluster.ClusterLost, match="paused for lack of memory"):
            waiting_on(*workers)

import os
import signal
import time

import pytest
from cases import wait_until
from distributed import Client

import heurfac as hf
from heurfac.model.errors import warn
from heurfac.runtime import cluster as clusters

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(clusters, "RESTART_SECONDS", 0.5)


@pytest.mark.parametrize("victims", ["scheduler", "workers"])
def test_a_solve_keeps_its_best_plan(cluster, victims):
    seen = []

    def kill(progress):
        seen.append(progress.best)
        for process in cluster.workers if victims == "workers" else [cluster.scheduler]:
            process.kill()

    problem, level = hf.generate("regional-30-40-20-1"), hf.FixedLevel(0.9)
    with pytest.warns(hf.InputWarning, match="best plan found until then") as caught:
        result = hf.solve(problem, level, scheduler=cluster.address, generations=10**6, progress=kill)
    assert (len(caught), result.stopped_by) == (1, "cluster_lost")
    assert result.quantile <= seen[-1] + 1e-9


def test_islands_that_do_not_answer_in_time_get_a_warning(cluster):
    for worker in cluster.workers:
        worker.send_signal(signal.SIGSTOP)
    with pytest.warns(hf.InputWarning, match="2 of 2 islands did not answer"):
        result = hf.solve(hf.generate("regional-30-40-20-1"), scheduler=cluster.address, time_limit=2)
    assert result.stopped_by == "time_limit" and result.quantile < 0


def test_a_study_says_how_to_resume_even_with_one_worker_thread(cluster, tmp_path):
    study = {"problem": "paper", "samples": 20, "seeds": range(6)}
    cluster.workers[0].kill()
    with pytest.raises(hf.InputError, match=r"of 6 runs are saved\. To resume"):
        hf.run_study(
            study, tmp_path, scheduler=cluster.address, progress=lambda *_: cluster.workers[1].kill()
        )
    assert [row["status"] for row in hf.run_study(study, tmp_path, jobs=1).rows] == ["ok"] * 6


class SlowToArrive:
    def __reduce__(self):
        return time.sleep, (0.5,)


def test_the_time_that_a_problem_travels_counts_against_a_deadline(cluster):
    with clusters.connect(cluster.address) as connected:
        task = SlowToArrive(), connected.deadline(1000)
        ((_, left),) = connected.map(lambda _, deadline: clusters.seconds_until(deadline), [task])
    assert 900 < left < 999.7


def pause(address):
    """Dask pauses a worker that is past this share of its memory."""

    def crowd(dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = 1e-9

    with Client(address, set_as_default=False) as client:
        client.run(crowd)
        wait_until(lambda: not client.sync(client.scheduler.ncores_running))


def test_workers_that_pause_for_memory_end_a_study_with_one_line(cluster, tmp_path, monkeypatch):
    study = {"problem": "paper", "seeds": range(20)}
    with pytest.raises(hf.InputError, match=r"paused for lack of memory.* of 20 runs are saved"):
        hf.run_study(study, tmp_path, scheduler=cluster.address, progress=lambda *_: pause(cluster.address))
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 1)
    with pytest.raises(hf.InputError, match="paused for lack of memory"):  # They are paused from the start.
        hf.run_study(study, tmp_path, scheduler=cluster.address)


def test_workers_that_pause_for_memory_leave_a_solve_its_best_plan(cluster):
    problem, options = (
        hf.generate("regional-30-40-20-1"),
        {"scheduler": cluster.address, "generations": 10**6},
    )
    with pytest.warns(hf.InputWarning, match="paused for lack of memory"):
        result = hf.solve(problem, progress=lambda _: pause(cluster.address), **options)
    assert result.stopped_by == "cluster_lost" and result.quantile < 0


def test_a_worker_without_heurfac_takes_one_line(cli, cluster, tmp_path):
    (tmp_path / "heurfac.py").write_text("raise ModuleNotFoundError(\"No module named 'heurfac'\")")
    (tmp_path / "s.toml").write_text('problem = "paper"')
    with Client(cluster.address, set_as_default=False) as client:
        for worker in cluster.workers:
            worker.kill()
        wait_until(lambda: not client.nthreads())
        cluster.add_worker(env=os.environ | {"PYTHONPATH": str(tmp_path)})
        client.wait_for_workers(1, timeout=60)
    for words, status in (
        (["study", tmp_path / "s.toml", "--out", tmp_path / "out"], 2),
        (["solve", "regional-30-40-200-1"], 0),
    ):
        run = cli(*words, "--scheduler", cluster.address)
        assert run.status == status and run.err.count("Install heurfac on every machine") == 1
        assert "Traceback" not in run.err


def test_a_workers_warning_reaches_the_caller(cluster):
    with clusters.connect(cluster.address) as connected, pytest.warns(hf.InputWarning, match="From afar"):
        assert list(connected.map(warn, [("From afar.",)])) == [(0, None)]

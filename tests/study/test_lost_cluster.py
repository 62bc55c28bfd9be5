import signal
import time

import pytest

import heurfac as hf
from heurfac.runtime import cluster as clusters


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

"""Run a study on local cores or on a cluster, saving each run as it finishes."""

import logging
import os
import time
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from heurfac.io.files import writable_folder
from heurfac.io.tables.settings import read_toml
from heurfac.model.errors import InputError, naming, noting_warnings, warn
from heurfac.model.phrases import counted
from heurfac.problem.problem import Problem
from heurfac.problem.what_if import check_fit, checked_changes
from heurfac.runtime.cluster import ClusterLost, WorkerDied, connect
from heurfac.runtime.workers import Workers, parallel
from heurfac.study.grid import Run, expand
from heurfac.study.inputs import load, source_of
from heurfac.study.journal import Journal, environment
from heurfac.study.output import check_folder, write_figures, write_page, write_results, write_tables
from heurfac.study.own_methods import Given, OwnMethods
from heurfac.study.report import study_page
from heurfac.study.scores import Row, scored
from heurfac.study.summary import StudyResult, summarise, tidy_rows
from heurfac.study.worker import Record, execute, failure

DIED = "Its worker process died, perhaps for lack of memory."


def run_study(
    study: Mapping[str, Any] | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    problems: Mapping[str, Problem] | None = None,
    methods: Given = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int, float], None] | None = None,
) -> StudyResult:
    """Run or resume a study, given as a TOML file or as the same in a dict. docs/studies.md has the keys.

    `problems` gives names to Problem objects. `methods` gives names to functions or GeneticParams, or is a
    Python file that defines them. `progress` gets the runs done, all runs, and the seconds left.
    """
    path, jobs = None if isinstance(study, Mapping) else Path(study), Workers.checked(jobs).jobs
    description = study if isinstance(study, Mapping) else read_toml(Path(study))
    with noting_warnings() as raised:
        own = OwnMethods(methods)
        with naming(path or "The study"):
            runs, loaded = load(expand(description, own), path.parent if path else Path(), problems or {})
            _check_changes(runs, loaded)
        own.warn_of_unused()
        if scheduler is not None or min(jobs, len(runs)) > 1:
            own.check_sendable()
        check_folder(writable_folder(out))
        with Journal(Path(out), runs) as journal:
            try:
                _Sitting(journal, runs, loaded, progress).run(description, jobs, scheduler)
            except BaseException:
                with suppress(InputError):  # A full disk fails this too, and would hide the cause.
                    _write_results(journal, runs, last=True)
                raise
            _write_results(journal, runs, last=True)
            result = summarise(runs, journal.records)
            write_tables(result, journal.folder)
            scores = scored(runs, journal.records)
            write_figures(result, scores, description.get("grid", {}), journal.folder)
            write_page(study_page(scores, loaded, raised), journal.folder)
        _warn_of_runs(result.rows)
    return replace(result, warnings=raised)


def _check_changes(runs: list[Run], problems: dict[str, Problem]) -> None:
    """A mistyped id should not cost a study's time."""
    for (name, _), changes in {(source_of(run), str(run.changes)): run.changes for run in runs}.items():
        if name in problems:
            check_fit(problems[name], checked_changes(changes))


def _warn_of_runs(rows: list[Row]) -> None:
    if errors := [row["error"] for row in rows if row["status"] == "failed"]:
        warn(f"{counted(len(errors), 'run')} failed; results.csv says why. The first: {errors[0]}")
    if doubts := [row["warnings"][0] for row in rows if row["warnings"]]:
        warn(f"{counted(len(doubts), 'run')} had warnings; results.csv lists them. The first: {doubts[0]}")


def _write_results(journal: Journal, runs: list[Run], last: bool = False) -> None:
    if journal.records:
        write_results(tidy_rows(runs, journal.records), journal.folder, last)


class _Sitting:
    """One attempt at the runs that are still to do."""

    def __init__(
        self,
        journal: Journal,
        runs: list[Run],
        problems: dict[str, Problem],
        progress: Callable[..., None] | None,
    ) -> None:
        self.journal, self.runs, self.problems, self.progress = journal, runs, problems, progress
        self._began, self._done_before, self._next_write = time.perf_counter(), len(journal.records), 0.0

    @property
    def pending(self) -> list[Run]:
        return [run for run in self.runs if run.key not in self.journal.records]

    def run(self, description: Mapping[str, Any], jobs: int, scheduler: str | None) -> None:
        if done := self._done_before:
            logging.getLogger("heurfac").info("Resuming: %d of %d runs are done.", done, len(self.runs))
        if self.pending and scheduler is None:
            self.journal.note_environment(description, environment() | {"jobs": jobs})
            while self.pending:
                self._survive_crashes(min(jobs, len(self.pending)))
        elif self.pending and scheduler is not None:
            try:
                self._on_cluster(description, scheduler)
            except ClusterLost as error:
                raise InputError(
                    f"{error} {len(self.journal.records):,} of {counted(len(self.runs), 'run')} are saved. "
                    "To resume, run the same study with the same folder, on a cluster or without one."
                ) from None

    def _on_cluster(self, description: Mapping[str, Any], scheduler: str) -> None:
        runs = self.pending
        with connect(scheduler) as cluster:
            machines = environment() | {"workers": cluster.client.run(environment, on_error="ignore")}
            self.journal.note_environment(description, machines)
            tasks = ((self.problems.get(source_of(run)), run, None) for run in runs)
            for k, record in cluster.map(execute, tasks):
                self._save(failure(runs[k], DIED) if isinstance(record, WorkerDied) else record)

    def _survive_crashes(self, jobs: int) -> None:
        """A worker that dies takes others' runs with it. Repeat those singly, to find the one at fault."""
        if not self._attempt(self.pending, jobs):
            for run in self.pending[: 2 * jobs]:
                if not self._attempt([run], max(jobs, 2)):
                    self._save(failure(run, DIED))

    def _attempt(self, runs: list[Run], jobs: int) -> bool:
        from joblib import delayed

        tasks = (delayed(execute)(self.problems.get(source_of(run)), run, os.getpid()) for run in runs)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="joblib")  # That it cancels tasks, after Ctrl-C.
                with closing(parallel(jobs, "loky", return_as="generator_unordered")(tasks)) as records:
                    for record in records:
                        self._save(record)
        except BrokenExecutor:
            return False
        return True

    def _save(self, record: Record) -> None:
        self.journal.add(record)
        now, done = time.perf_counter(), len(self.journal.records)
        if now >= self._next_write:  # After each run, unless the table is so long as to slow the study.
            _write_results(self.journal, self.runs)
            self._next_write = now + 10 * (time.perf_counter() - now) * (len(self.runs) > 1000)
        if self.progress is not None:
            pace = (now - self._began) / (done - self._done_before)
            self.progress(done, len(self.runs), pace * (len(self.runs) - done))

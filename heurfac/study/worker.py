"""One run, wherever it happens. It needs no file, and reports a failure instead of raising it."""

import functools
import os
import signal
import threading
import time
import warnings
from typing import Any

from heurfac.analysis.validation import validate
from heurfac.model.criteria import FixedLevel
from heurfac.model.errors import InputError, InputWarning
from heurfac.model.generators import generate
from heurfac.model.problem import Problem
from heurfac.model.result import Result
from heurfac.runtime.clock import Clock, standalone
from heurfac.solve import prepare, sampled, solve
from heurfac.study.grid import SOLVER, Run
from heurfac.study.inputs import varied

Record = dict[str, Any]
MEASURES = (
    *(
        "quantile",
        "alpha",
        "open",
        "seconds",
        "mean",
        "tail_mean",
        "first_cost",
        "best_case_loss",
        "scenarios",
    ),
    *("optimal", "exact_recourse", "lower_bound", "stopped_by", "evaluations"),
)


def execute(run: Run, problem: Problem | None, parent: int | None) -> Record:
    """`parent` is the process id of a runner on this machine."""
    if parent is not None and parent != os.getpid():
        _follow(parent)
    try:
        with warnings.catch_warnings(), standalone():
            warnings.simplefilter("ignore", InputWarning)  # The row itself holds what they would say.
            problem = problem or generate(run.problem)
            drawn = (
                problem.scenarios is None or "validate" in run.settings
            )  # Then the seed picks the scenarios.
            return _record(run, _solved(run, problem)) | {"drawn": drawn}
    except Exception as error:
        return failure(
            run, str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        )


def failure(run: Run, message: str) -> Record:
    return {"run": run.key, "status": "failed", "error": message}


def _solved(run: Run, problem: Problem) -> Result:
    settings, fresh = run.settings, run.settings.get("validate")
    problem = varied(problem, settings)
    if fresh and problem.scenarios:
        problem, fresh = problem.split(fresh, run.seed)
    problem = sampled(problem, settings.get("samples"), run.seed)
    if len(problem.sites) > 14 and problem.costs is None and not isinstance(run.criterion, FixedLevel):
        # Methods must answer the same question, so no time limit may bear on the best case.
        problem = problem._varied(
            best_case_loss=prepare(problem, run.criterion, run.seed, 1, Clock()).goal.low
        )
    options = {key: settings[key] for key in SOLVER if key in settings}
    if options.get("method") == "plain":
        options["method"] = "ga"
    _warm_up(
        len(problem.sites) > 10 or options.get("method") == "ga",
        options.get("method") == "milp" or "bound" in options,
    )
    result = solve(problem, run.criterion, seed=run.seed, jobs=1, params=run.params, **options)
    return validate(result, fresh, jobs=1) if fresh else result


def _record(run: Run, result: Result) -> Record:
    record: Record = {"run": run.key, "status": "ok", "method_used": result.method}
    record |= {name: getattr(result, name) for name in MEASURES}
    if result.milp:
        record |= {"milp_objective": result.milp.objective, "milp_tight": result.milp.tight}
        record["status"] = "no solution" if result.milp.objective is None else "ok"
    if result.validation:
        record |= {"validation_quantile": result.validation.quantile, "coverage": result.validation.coverage}
    return record | {"trace": [[row.seconds, row.best] for row in result.history if row.best is not None]}


@functools.cache
def _warm_up(searching: bool, bounding: bool) -> None:
    """Load the kernels first, or a worker's first run would be charged for that."""
    solve(generate("regional-3-3-3-1"), jobs=1)
    if searching or bounding:
        solve(
            generate("regional-25-9-3-1"),
            generations=0,
            time_limit=0.2 if bounding else None,
            bound=bounding,
            jobs=1,
        )


@functools.cache
def _follow(parent: int) -> None:
    """Leave Ctrl-C to the runner, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Thread(target=watch, daemon=True).start()

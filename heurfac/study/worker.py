"""One run, wherever it happens. It needs no file, and reports a failure instead of raising it."""

import functools
import math
import os
import signal
import threading
import time
from typing import Any

from heurfac.api.request import Request, sampled
from heurfac.api.result import Result
from heurfac.api.solve import solve
from heurfac.api.validation import answers, hold_out
from heurfac.model.criteria import GivenLevel
from heurfac.model.errors import InputError, holding_warnings
from heurfac.problem.generators import generate
from heurfac.problem.problem import Problem
from heurfac.result.findings import finite
from heurfac.runtime.clock import Clock
from heurfac.study.grid import SOLVER, Run
from heurfac.study.inputs import varied

Record = dict[str, Any]
MEASURES = (
    *("quantile", "alpha", "open", "seconds", "mean", "tail_mean", "first_cost", "best_case_loss"),
    *("scenarios", "optimal", "exact_recourse", "lower_bound", "stopped_by", "evaluations"),
)


def execute(problem: Problem | None, run: Run, parent: int | None) -> Record:
    """`parent` is the process id of a runner on this machine."""
    if parent is not None and parent != os.getpid():
        _follow(parent)
    try:
        with holding_warnings() as raised:  # The runner tells of them, once for all runs.
            problem = problem or generate(run.problem)
            drawn = problem.scenarios is None or "validate" in run.settings  # The seed picks the scenarios.
            result = _solved(run, problem)
            warnings = list(dict.fromkeys([*result.warnings, *raised]))
            return _record(run, result) | {"drawn": drawn, "warnings": warnings}
    except Exception as error:
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        return failure(run, f"{kind}{error}")


def failure(run: Run, message: str) -> Record:
    return {"run": run.key, "status": "failed", "error": message}


def _solved(run: Run, problem: Problem) -> Result:
    settings, aim = run.settings, run.settings.get("aim", "sample")
    problem = varied(problem, settings)
    problem, fresh = hold_out(problem, settings.get("validate"), run.seed, settings.get("blocks", False))
    problem = sampled(problem, settings.get("samples"), run.seed, aim, settings.get("time_limit", math.inf))
    problem = _with_best_case(problem, run)
    options = {key: run.settings[key] for key in SOLVER if key in run.settings}
    if options.get("method") == "plain":
        options["method"] = "ga"
    searching = len(problem.sites) > 10 or options.get("method") == "ga"
    with holding_warnings():  # They are not about this run.
        _warm_up(searching, options.get("method") in ("milp", "branch") or "bound" in options)
    clock = Clock.checked(options.pop("time_limit", None), signals=())  # Ctrl-C is the runner's.
    request = Request(criterion=run.criterion, aim=aim, seed=run.seed, jobs=1, params=run.params, **options)
    return list(answers(problem, fresh, request, clock))[-1]


def _with_best_case(problem: Problem, run: Run) -> Problem:
    """Methods must answer the same question, so no time limit may bear on the best case."""
    from heurfac.api.question import Question, make_evaluator
    from heurfac.engines.choose import engine_class

    small = len(problem.sites) <= engine_class(problem).proof_sites.lucky
    if small or isinstance(run.criterion, GivenLevel):
        return problem
    best = Question(problem, run.criterion, make_evaluator(problem, 1, Clock())).best
    return problem.replace(best_case_loss=best.loss) if best else problem


def _record(run: Run, result: Result) -> Record:
    record: Record = {"run": run.key, "status": "ok", "method_used": result.method}
    record |= {name: getattr(result, name) for name in MEASURES}
    if result.service_level is not None:
        record |= {"service_level": result.service_level, "unserved_share": result.unserved_share}
    record["objective"] = result.objective
    if result.future:
        record["future_quantile"] = result.future.quantile
    if result.untouched_scenarios or math.isinf(result.mean):
        record |= {"mean": None, "tail_mean": None}
    if result.milp:
        record |= {"milp_objective": result.milp.objective, "milp_tight": result.milp.tight}
        record["status"] = "no solution" if result.milp.objective is None else "ok"
    if result.validation:
        record |= {
            "validation_quantile": finite(result.validation.quantile),
            "coverage": result.validation.coverage,
        }
    return record | {"trace": [[row.seconds, row.best] for row in result.history if row.best is not None]}


@functools.cache
def _warm_up(searching: bool, bounding: bool) -> None:
    """Load the kernels first, or a worker's first run would be charged for that."""
    solve(generate("regional-3-3-3-1"), jobs=1)
    if searching or bounding:
        limit = 0.2 if bounding else None
        solve(generate("regional-25-9-3-1"), generations=0, time_limit=limit, bound=bounding, jobs=1)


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

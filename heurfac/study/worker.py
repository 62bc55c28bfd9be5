"""One run, wherever it happens. It needs no file, and reports a failure instead of raising it."""

import functools
import math
import os
import signal
import threading
import time
import traceback
from typing import Any

from heurfac.analysis.split import split
from heurfac.api.request import Request, sampled
from heurfac.api.result import Result
from heurfac.api.solve import solve
from heurfac.api.validation import answers, hold_out
from heurfac.model.criteria import GivenLevel, W
from heurfac.model.errors import InputError, holding_warnings
from heurfac.problem.generators import generate
from heurfac.problem.problem import Problem, is_certain_cost
from heurfac.result.findings import finite
from heurfac.runtime.clock import Clock
from heurfac.study.grid import SOLVER, Run

Record = dict[str, Any]
MEASURES = (
    *("quantile", "alpha", "open", "seconds", "mean", "tail_mean", "first_cost", "best_case_loss"),
    *("scenarios", "optimal", "exact_recourse", "lower_bound", "stopped_by", "evaluations"),
)
BOARD = ("mean_distance", "greatest_distance", "within_share", "one_off_cost")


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
    except (Exception, SystemExit) as error:  # The user's method may call sys.exit.
        is_refusal = isinstance(error, InputError)
        record = failure(run, str(error) if is_refusal else f"{type(error).__name__}: {error}")
        return record if is_refusal and not run.own else record | {"traceback": traceback.format_exc()}


def failure(run: Run, message: str) -> Record:
    return {"run": run.key, "status": "failed", "error": message}


def _solved(run: Run, problem: Problem) -> Result:
    settings, aim = run.settings, run.settings.get("aim", "sample")
    problem = problem.what_if(**run.changes) if run.changes else problem
    problem, fresh = hold_out(problem, settings.get("validate"), run.seed, settings.get("blocks", False))
    problem = sampled(problem, settings.get("samples"), run.seed, aim, settings.get("time_limit", math.inf))
    problem = _with_best_case(problem, run)
    options = {key: run.settings[key] for key in SOLVER if key in run.settings}
    options["method"] = run.own.method if run.own and run.own.is_function else run.kind
    if "initial" in options:
        options["initial"] = _sites(str(options["initial"]), problem)
    searching = len(problem.sites) > 10 or run.kind == "ga" or "initial" in options
    with holding_warnings():  # They are not about this run.
        _warm_up(searching, run.kind in ("milp", "branch") or "bound" in options)
    clock = Clock.checked(options.pop("time_limit", None), signals=())  # Ctrl-C is the runner's.
    # W is only a study's default, and one certain cost leaves it nothing to choose.
    criterion = None if isinstance(run.criterion, W) and is_certain_cost(problem) else run.criterion
    request = Request(criterion=criterion, aim=aim, seed=run.seed, jobs=1, params=run.params, **options)
    return list(answers(problem, fresh, request, clock))[-1]


def _sites(text: str, problem: Problem) -> list[str]:
    """Ids as results.csv joins them."""
    return [text] if text in problem.sites else [site.strip() for site in text.split(";") if site.strip()]


def _with_best_case(problem: Problem, run: Run) -> Problem:
    """Methods must answer the same question, so no time limit may bear on the best case."""
    from heurfac.api.question import Question, make_evaluator
    from heurfac.engines.choose import engine_class

    small = not problem.single_source and len(problem.sites) <= engine_class(problem).proof_sites.lucky
    if (
        small
        or isinstance(run.criterion, GivenLevel)
        or (is_certain_cost(problem) and problem.closing_cost is not None)
    ):
        return problem
    best = Question(problem, run.criterion, make_evaluator(problem, 1, Clock())).best
    return problem.replace(best_case_loss=best.loss) if best else problem


def _record(run: Run, result: Result) -> Record:
    record: Record = {"run": run.key, "status": "ok", "method_used": result.method}
    record |= {name: getattr(result, name) for name in MEASURES}
    if result.service_level is not None:
        record |= {"service_level": result.service_level, "unserved_share": result.unserved_share}
    record["objective"] = result.objective
    record |= {name: getattr(result, name) for name in BOARD if getattr(result, name) is not None}
    if result.problem and result.operation and result.within_share is not None:
        record["mean_without_far_cost"] = finite(
            result.mean - split(result.problem, result.operation).far_cost
        )
    if result.today:
        record |= {"today_objective": finite(result.today.objective), "saving": result.today.saving}
    if result.alternatives is not None:
        record["alternatives"] = [vars(one) for one in result.alternatives]
    if result.future:
        record["future_quantile"] = result.future.quantile
    if result.untouched_scenarios or math.isinf(result.mean):
        record |= {"mean": None, "tail_mean": None}
    if result.milp:
        record |= {"milp_objective": result.milp.objective, "milp_tight": result.milp.tight}
        record["status"] = "no solution" if result.milp.objective is None else "ok"
    if result.relaxation:
        record |= {f"relaxation_{name}": value for name, value in vars(result.relaxation).items()}
    if result.validation:
        record |= {
            "validation_quantile": finite(result.validation.quantile),
            "coverage": result.validation.coverage,
        }
    rows = [row for row in result.history if row.best is not None]
    record["trace_evaluations"] = [row.evaluations for row in rows]
    return record | {"trace": [[row.seconds, row.best] for row in rows]}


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

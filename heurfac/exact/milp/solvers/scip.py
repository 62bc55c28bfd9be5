"""SCIP, through pyscipopt."""

import itertools
from typing import Any

import numpy as np
import pyscipopt

from heurfac.exact.milp.solvers.task import INFEASIBLE, Answer, Report, Task
from heurfac.model.checks import Array
from heurfac.model.errors import InputError


def solve(task: Task, report: Report) -> Answer:
    model, variables = _model(task)

    def best_values() -> Array:
        solution = model.getBestSol()
        return np.array([model.getSolVal(solution, variable) for variable in variables])

    def bound() -> float:
        return -np.inf if model.isInfinity(abs(model.getDualbound())) else model.getDualbound()

    events = pyscipopt.SCIP_EVENTTYPE
    model.attachEventHandlerCallback(lambda *_: report.solution(best_values()), [events.BESTSOLFOUND], "best")
    # Not DUALBOUNDIMPROVED: it also fires as an unfinished tree is freed, with the incumbent as the "bound".
    steps = [events.ROWADDEDSEPA, events.LPSOLVED, events.NODESOLVED]
    model.attachEventHandlerCallback(lambda *_: report.bound(bound()), steps, "bound")
    model.setParams({"limits/gap": task.gap, "limits/time": min(task.seconds, model.infinity())})
    model.optimizeNogil()  # So that this process can notice its parent's death.
    ending = model.getStatus()
    if ending in ("infeasible", "inforunbd"):  # No loss is unbounded.
        return INFEASIBLE
    if ending not in ("optimal", "gaplimit", "timelimit"):
        raise InputError(f"SCIP failed on this model ({ending}). Use another solver, or method exact or ga.")
    return Answer(best_values() if model.getNSols() else None, bound(), ending != "timelimit")


def _model(task: Task) -> tuple[Any, list[Any]]:
    model: Any = pyscipopt.Model()
    model.hideOutput()
    variables = [
        model.addVar(vtype="I" if integer else "C", lb=_limit(lower), ub=_limit(upper), obj=cost)
        for lower, upper, integer, cost in zip(task.lower, task.upper, task.integer, task.costs, strict=True)
    ]
    rows = task.matrix.tocsr()
    columns, coefficients = rows.indices.tolist(), rows.data.tolist()
    for (begin, end), least, most in zip(itertools.pairwise(rows.indptr), task.least, task.most, strict=True):
        if np.isfinite(least) or np.isfinite(most):
            total = pyscipopt.quicksum(coefficients[k] * variables[columns[k]] for k in range(begin, end))
            model.addCons(pyscipopt.ExprCons(total, _limit(least), _limit(most)))
    for k in task.first_stage:
        model.chgVarBranchPriority(variables[k], 1)
    if task.start is not None:
        start = model.createSol()
        for variable, value in zip(variables, task.start, strict=True):
            model.setSolVal(start, variable, value)
        model.addSol(start)
    return model, variables


def _limit(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None

"""Gurobi, through gurobipy."""

from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from heurfac.exact.milp.solvers.task import INFEASIBLE, Answer, Report, Task
from heurfac.model.errors import InputError


def solve(task: Task, report: Report) -> Answer:
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as licence, gurobipy.Model(env=licence) as model:
            return _optimise(model, _fill(model, task), task, report)
    except gurobipy.GurobiError as error:
        if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise InputError(f"Gurobi stopped: {' '.join(str(error).split())}") from None
        rows, variables = task.matrix.shape
        raise InputError(
            f"Your Gurobi licence is size-limited, and this model has {variables:,} variables and {rows:,} "
            "rows. Use a full licence, or the solver scip or highs."
        ) from None


def _fill(model: Any, task: Task) -> Any:
    kinds = np.where(task.integer, GRB.INTEGER, GRB.CONTINUOUS)
    variables = model.addMVar(len(kinds), task.lower, task.upper, task.costs, kinds)
    rows, equal = task.matrix.tocsr(), task.least == task.most
    for sense, limits, wanted in ("=", task.most, equal), ("<", task.most, ~equal), (">", task.least, ~equal):
        if len(chosen := np.flatnonzero(wanted & np.isfinite(limits))):
            model.addMConstr(rows[chosen], variables, sense, limits[chosen])
    variables[task.first_stage].BranchPriority = 1
    if task.start is not None:
        variables.Start = task.start
    return variables


def _optimise(model: Any, variables: Any, task: Task, report: Report) -> Answer:
    def watch(_: Any, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            if model.cbGet(GRB.Callback.MIPSOL_OBJ) <= model.cbGet(GRB.Callback.MIPSOL_OBJBST):
                report.solution(model.cbGetSolution(variables))
        elif where == GRB.Callback.MIP:
            report.bound(_bound(model.cbGet(GRB.Callback.MIP_OBJBND)))

    model.Params.MIPGap, model.Params.TimeLimit, model.Params.Threads = task.gap, task.seconds, task.threads
    model.optimize(watch)
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):  # No loss is unbounded.
        return INFEASIBLE
    if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT):
        raise InputError(f"Gurobi failed on this model (status {model.Status}). Use method exact or ga.")
    return Answer(
        variables.X if model.SolCount else None, _bound(model.ObjBound), model.Status == GRB.OPTIMAL
    )


def _bound(value: float) -> float:
    return value if abs(value) < GRB.INFINITY else -np.inf

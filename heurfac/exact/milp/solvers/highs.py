"""HiGHS: scipy's copy, or its own package for a warm start. Neither takes a branching priority."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from heurfac.exact.milp.solvers.task import INFEASIBLE, Answer, Report, Task
from heurfac.model.checks import Array
from heurfac.model.errors import InputError

_SOLVED, _OUT_OF_TIME, _INFEASIBLE = 0, 1, 2  # As scipy numbers them.


def solve(task: Task, report: Report) -> Answer:
    return (task.start is not None and _warm(task)) or _cold(task)


def completed(task: Task, decisions: Array) -> Array | None:
    """A whole solution that has those of these values which are not NaN."""
    lower, upper = (np.where(np.isnan(decisions), limit, decisions) for limit in (task.lower, task.upper))
    try:
        return _cold(task._replace(lower=lower, upper=upper, gap=0.0, deadline=np.inf)).values
    except InputError:  # The solver can still do without a start.
        return None


def _cold(task: Task) -> Answer:
    for presolve in True, False:  # Its presolve fails on some sound models.
        found = milp(
            task.costs,
            integrality=task.integer,
            bounds=Bounds(task.lower, task.upper),
            constraints=LinearConstraint(task.matrix, task.least, task.most),
            options={"mip_rel_gap": task.gap, "time_limit": task.seconds, "presolve": presolve},
        )
        if found.status in (_SOLVED, _OUT_OF_TIME):
            return Answer(found.x, found.get("mip_dual_bound"), found.status == _SOLVED)
    if found.status == _INFEASIBLE:
        return INFEASIBLE
    raise InputError("HiGHS failed on this model. Use method exact or ga.")


def _warm(task: Task) -> Answer | None:
    """None if highspy is absent or fails."""
    try:
        import highspy
    except ImportError:
        return None
    highs, lp, start, matrix = highspy.Highs(), highspy.HighsLp(), highspy.HighsSolution(), task.matrix
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = task.costs, task.lower, task.upper
    lp.row_lower_, lp.row_upper_ = task.least, task.most
    lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in task.integer]
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    start.col_value = np.asarray(task.start).tolist()
    highs.passModel(lp)
    highs.setSolution(start)
    highs.setOptionValue("mip_rel_gap", task.gap)
    highs.setOptionValue("time_limit", task.seconds)
    highs.run()
    ending, solution = highs.getModelStatus(), highs.getSolution()
    if ending not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        return None
    values = np.array(solution.col_value) if solution.value_valid else None
    return Answer(values, highs.getInfo().mip_dual_bound, ending == highspy.HighsModelStatus.kOptimal)

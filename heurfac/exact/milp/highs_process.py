"""Run as a script: read a model's arrays from a folder, solve it with HiGHS, and write the answer there."""

import os
import sys
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array

SOLVED, OUT_OF_TIME = 0, 1  # As scipy numbers them.


def _die_with_parent() -> None:
    os.read(0, 1)  # Returns when the parent's end of the pipe closes.
    os._exit(1)


def _solve(model: Any, deadline: float, start: Any = None) -> Any:
    """With `start`, its variables that are not NaN are fixed."""
    (lower, upper, integer), (least, most, _) = model["variables"], model["rows"]
    matrix = csc_array((model["data"], model["indices"], model["indptr"]), shape=(len(least), len(lower)))
    if start is not None:
        lower, upper = (np.where(np.isnan(start), limit, start) for limit in (lower, upper))
    for presolve in True, False:  # Its presolve fails on some sound models.
        seconds = max(deadline - time.time(), 0.01)
        answer = milp(
            1.0 * (np.arange(len(lower)) == model["objective"]),
            integrality=integer,
            bounds=Bounds(lower, upper),
            constraints=LinearConstraint(matrix, least, most),
            options={"mip_rel_gap": 0.0, "time_limit": seconds, "presolve": presolve},
        )
        if answer.status in (SOLVED, OUT_OF_TIME):
            break
    return answer


def _solve_from(model: Any, deadline: float, incumbent: Any) -> tuple[int, Any, float] | None:
    """Only HiGHS's own package takes a warm start. None if it is absent or fails."""
    try:
        import highspy
    except ImportError:
        return None
    (lower, upper, integer), (least, most, _) = model["variables"], model["rows"]
    highs, lp, start = highspy.Highs(), highspy.HighsLp(), highspy.HighsSolution()
    lp.num_row_, lp.num_col_ = len(least), len(lower)
    lp.col_cost_ = 1.0 * (np.arange(len(lower)) == model["objective"])
    lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_ = lower, upper, least, most
    lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in integer]
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = (
        model["indptr"],
        model["indices"],
        model["data"],
    )
    start.col_value = incumbent
    highs.passModel(lp)
    highs.setSolution(start)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", max(deadline - time.time(), 0.01))
    highs.run()
    endings = {highspy.HighsModelStatus.kOptimal: SOLVED, highspy.HighsModelStatus.kTimeLimit: OUT_OF_TIME}
    if highs.getModelStatus() not in endings:
        return None
    values = highs.getSolution().col_value if highs.getSolution().value_valid else incumbent
    return endings[highs.getModelStatus()], values, highs.getInfo().mip_dual_bound


def _write(folder: Path, status: int, values: Any, bound: float | None) -> None:
    bound = -np.inf if bound is None else bound
    np.savez(folder / "draft.npz", status=status, values=[] if values is None else values, bound=bound)
    (folder / "draft.npz").replace(folder / "answer.npz")


def main(folder: Path, deadline: float) -> None:
    threading.Thread(target=_die_with_parent, daemon=True).start()
    model, incumbent = dict(np.load(folder / "model.npz")), None
    if (folder / "start.npy").exists():
        incumbent = _solve(model, np.inf, np.load(folder / "start.npy")).x
    if incumbent is not None:
        _write(folder, OUT_OF_TIME, incumbent, None)  # It stands if this process is ended.
        if warm := _solve_from(model, deadline, incumbent):
            _write(folder, *warm)
            return
    answer, objective = _solve(model, deadline), int(model["objective"])
    keeps = incumbent is not None and (answer.x is None or incumbent[objective] < answer.x[objective])
    _write(folder, answer.status, incumbent if keeps else answer.x, answer.get("mip_dual_bound"))


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]))

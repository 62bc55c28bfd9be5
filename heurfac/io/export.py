"""The MILP as a file, for Gurobi, CPLEX or any other solver."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.io.files import replacing, writable_folder
from heurfac.model.checks import one_of
from heurfac.model.criteria import Criterion
from heurfac.model.errors import InputError
from heurfac.model.problem import Problem
from heurfac.runtime.clock import Clock
from heurfac.runtime.extras import require
from heurfac.solve import FORMULATIONS, prepare, sampled


def export_milp(
    problem: Problem,
    path: str | os.PathLike[str],
    criterion: Criterion | None = None,
    *,
    samples: int | None = None,
    seed: int = 0,
    formulation: str = "strong",
) -> None:
    """Write an .mps or .lp file, in the problem's own money, on the sample that `solve` would use."""
    from heurfac.exact.formulation import Formulation, check_size

    path = Path(path)
    if path.suffix not in (".mps", ".lp"):
        raise InputError(f"{path}: the name must end in .mps or .lp, which sets the format.")
    highspy = require("highspy", "export", "Exporting a model")
    writable_folder(path.parent)
    problem = sampled(problem, samples, seed)
    check_size(problem, one_of("formulation", formulation, FORMULATIONS))
    setting = prepare(problem, criterion, seed, None, Clock())
    highs = highspy.Highs()
    highs.silent()
    highs.passModel(
        _as_highs(highspy, Formulation(setting.evaluator, setting.goal, formulation, unit=1.0).model)
    )
    with replacing(path) as draft:
        if not highs.getNumCol() or highs.writeModel(str(draft)) == highspy.HighsStatus.kError:
            raise InputError("HiGHS could not write the model. Are some amounts 1e15 or more?")


def _as_highs(highspy: Any, model: Any) -> Any:
    lp, matrix = highspy.HighsLp(), model.matrix()
    lp.model_name_ = "heurfac"
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = 1.0 * (np.arange(lp.num_col_) == model.objective)
    lp.col_lower_, lp.col_upper_, integer = model.variables.limits()
    lp.row_lower_, lp.row_upper_, _ = model.rows.limits()
    lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in integer]
    lp.col_names_, lp.row_names_ = model.variables.names(), model.rows.names()
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    return lp

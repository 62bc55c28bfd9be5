"""The MILP as a file, for Gurobi, CPLEX or any other solver."""

import math
import os
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.api.request import check_aim, sampled
from heurfac.io.files import replacing, writable_folder
from heurfac.io.ownership import refuse_foreign
from heurfac.methods.options import FORMULATIONS
from heurfac.model.checks import one_of, real
from heurfac.model.criteria import Criterion
from heurfac.model.errors import InputError, warn
from heurfac.problem.plans import Choices
from heurfac.problem.problem import Problem, choices_of
from heurfac.runtime.clock import Clock
from heurfac.runtime.extras import require

SAFE_LOSSES = (1e-2, 1e7)  # Outside this range, solvers' absolute tolerances give wrong answers.
_HEADINGS = {"bin": "Binary", "gen": "General"}  # CBC takes the short forms for variables.


def export_milp(
    problem: Problem,
    path: str | os.PathLike[str],
    criterion: Criterion | None = None,
    *,
    samples: int | None = None,
    seed: int = 0,
    formulation: str = "strong",
    unit: float = 1.0,
    aim: str = "sample",
) -> None:
    """Write an .mps or .lp file on the sample that `solve` would use, with money counted in `unit`s."""
    path = Path(path)
    if path.suffix not in (".mps", ".lp"):
        raise InputError(f"{path}: the name must end in .mps or .lp, which sets the format.")
    check_aim(aim, "milp")
    if real("unit", unit) <= 0:
        raise InputError(f"unit must be above 0, not {unit:g}.")
    highspy = require("highspy", "export", "Exporting a model")
    refuse_foreign(writable_folder(path.parent), [path.name])
    one_of("formulation", formulation, FORMULATIONS)
    model = _model(sampled(problem, samples, seed), criterion, formulation, unit)
    highs = highspy.Highs()
    highs.silent()
    highs.passModel(_as_highs(highspy, model))
    if not highs.getNumCol():
        raise InputError(f"{path}: HiGHS refuses the model. Give a unit that brings all amounts below 1e15.")
    with replacing(path) as draft:
        if highs.writeModel(str(draft)) == highspy.HighsStatus.kError or not _is_whole(draft):
            raise InputError("HiGHS could not write all of the model. Is the disk full?")
        if path.suffix == ".lp":
            draft.write_text(_portable(draft.read_text()))


def _is_whole(path: Path) -> bool:
    """HiGHS does not report a failed write, so look for the format's last line."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 16, 0))
        return file.read().splitlines()[-1:] in ([b"ENDATA"], [b"end"])


def _model(problem: Problem, criterion: Criterion | None, formulation: str, unit: float) -> Any:
    from heurfac.api.question import Question, make_evaluator
    from heurfac.exact.milp.amounts import true_amounts
    from heurfac.exact.milp.formulation import Formulation, check_size

    evaluator = make_evaluator(problem, None, Clock(), formulation)
    check_size(evaluator.sample, formulation)
    goal, amounts = (
        Question(problem, criterion, evaluator).goal,
        true_amounts(evaluator.sample, formulation, unit),
    )
    built = Formulation(evaluator, goal, formulation, amounts, (problem.sites, problem.customers))
    built.count_sunk()
    model = built.model
    _count_surcharges(built, choices_of(problem), unit)
    for k, sizes in enumerate(choices_of(problem).unsettled, 1):
        model.constrain(f"some_size_{k}", [], (1, built.u[sizes]), least=1)
    _warn_of_scale(goal.scale.revenue + goal.scale.site_cost, np.abs(model.matrix().data).max(), unit)
    return model


def _count_surcharges(built: Any, choices: Choices, unit: float) -> None:
    """They are the same in every scenario, so they add to the criterion's value."""
    model, owed = built.model, choices.surcharges / unit
    if not owed.any():
        return
    whole, total = model.variables.add("with_closing_costs", [], -np.inf, np.inf), owed.sum()
    model.constrain(
        "closing_costs", [], (1, whole), (-1, model.objective), (owed, built.u), least=total, most=total
    )
    model.objective = int(whole)
    if choices.budget is not None:
        limits = choices.limits()
        costs = limits.first_cost / unit - owed
        model.constrain("budget_with_closing_costs", [], (costs, built.u), most=limits.budget / unit - total)


def _distinct(names: list[str]) -> list[str]:
    """Joined ids may coincide, as "a" with "b_c" and "a_b" with "c" do. HiGHS would then drop every name."""
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name}.{k}" for k, name in enumerate(names)]


def _warn_of_scale(usual: float, largest: float, unit: float) -> None:
    if not SAFE_LOSSES[0] <= usual / unit <= SAFE_LOSSES[1]:
        better = 10.0 ** (round(math.log10(usual)) - 3)
        cause, remedy = f"Losses are about {usual / unit:.0e}", f"Export with unit {better:g}."
    elif largest > 100 * SAFE_LOSSES[1]:
        cause, remedy = (
            f"One amount is {largest:.0e}",
            "Close a site or leave a pair out, in place of a huge cost.",
        )
    else:
        return
    warn(f"{cause}, which solvers often get wrong. {remedy}")


def _portable(text: str) -> str:
    """Full headings, no empty section, and a first line that says who wrote the file."""
    text = re.sub(r"^(bin|gen|semi)\n(?=\S)", "", text, flags=re.MULTILINE)
    return "\\ heurfac\n" + re.sub(
        r"^(bin|gen)$", lambda found: _HEADINGS[found[0]], text, flags=re.MULTILINE
    )


def _as_highs(highspy: Any, model: Any) -> Any:
    lp, matrix = highspy.HighsLp(), model.matrix()
    lp.model_name_ = "heurfac"
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = 1.0 * (np.arange(lp.num_col_) == model.objective)
    lp.col_lower_, lp.col_upper_, integer = model.variables.limits()
    lp.row_lower_, lp.row_upper_, _ = model.rows.limits()
    lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in integer]
    lp.col_names_, lp.row_names_ = _distinct(model.variables.names()), _distinct(model.rows.names())
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    return lp

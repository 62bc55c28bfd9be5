"""A solver in a process of its own: there it cannot print into our output, or outlast a limit or Ctrl-C."""

import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heurfac.exact.milp.solvers.choice import HIGHS, Solver
from heurfac.exact.milp.solvers.task import Answer, Task
from heurfac.model.checks import Array
from heurfac.model.errors import InputError
from heurfac.model.linear import LinearModel
from heurfac.runtime.children import child_process
from heurfac.runtime.clock import Clock
from heurfac.runtime.status import status

LATE_SECONDS = 0.4  # A solver looks at its own limit only now and then.
SOLVER_SHARE = 0.98  # Of the time left.
WIDEST = 1e12  # The largest coefficient that a solver handles beside ones near 1.


def run_solver(
    model: LinearModel,
    clock: Clock,
    solver: Solver = HIGHS,
    first_stage: ArrayLike = (),
    start: Array | None = None,
    threads: int = 1,
) -> Answer:
    """`start` has the decisions of a solution, and NaN for the variables that follow from them."""
    (lower, upper, integer), (least, most, _) = model.variables.limits(), model.rows.limits()
    arrays = lower, upper, integer, _checked_matrix(model), least, most, np.array(first_stage, int)
    deadline = time.time() + SOLVER_SHARE * clock.left
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _save(Task(model.objective, *arrays, solver.gap / 100, deadline, threads, start), folder)
        if not clock.expired:
            _run(solver, folder, clock)
        return _answer(folder)


def _checked_matrix(model: LinearModel) -> Any:
    matrix = model.matrix()
    if np.abs(matrix.data).max() > WIDEST:
        raise InputError(
            "The amounts span too many orders of magnitude for a MILP solver. "
            "Mark a site as closed, or leave a pair out, rather than give it a huge cost."
        )
    return matrix


def _save(task: Task, folder: Path) -> None:
    from scipy.sparse import save_npz

    fields = {name: value for name, value in task._asdict().items() if value is not None}
    save_npz(folder / "matrix.npz", fields.pop("matrix"), compressed=False)
    np.savez(folder / "task.npz", **fields)


def _answer(folder: Path) -> Answer:
    if (folder / "error").exists():
        raise InputError((folder / "error").read_text(encoding="utf-8"))
    if not (folder / "answer.npz").exists():
        return Answer()
    with np.load(folder / "answer.npz") as answer:
        values, bound, complete = answer["values"], float(answer["bound"]), bool(answer["complete"])
    is_bound = np.isfinite(bound) or (complete and bound == np.inf)
    return Answer(values if len(values) else None, bound if is_bound else None, complete)


def _run(solver: Solver, folder: Path, clock: Clock) -> None:
    patience, began = clock.overtime.part(clock.left * 1.04 + LATE_SECONDS), clock.seconds
    with child_process(
        "heurfac.exact.milp.solvers.child", [str(folder), solver.name], folder / "log"
    ) as child:
        while child.poll() is None:
            if patience.expired or clock.interrupted:
                return
            status(f"{solver.title} has worked for {clock.seconds - began:.0f} s")
            with suppress(subprocess.TimeoutExpired):
                child.wait(0.02)
    if child.returncode:
        last = (folder / "log").read_text(errors="replace").strip().rpartition("\n")[2]
        cause = last or "killed, perhaps for memory"
        raise InputError(f"{solver.title} stopped ({cause}). Use a smaller model, or method ga.")

"""The child process: read a task from a folder, solve it, and write the answer there."""

import importlib
import os
import sys
from functools import partial
from pathlib import Path

import numpy as np
from scipy.sparse import load_npz

from heurfac.exact.milp.solvers.task import Answer, Report, Task
from heurfac.model.errors import InputError
from heurfac.runtime.children import die_with_parent


def main(folder: Path, name: str) -> None:
    die_with_parent()
    fields = {
        key: value if value.ndim else value.item() for key, value in np.load(folder / "task.npz").items()
    }
    task, report = Task(matrix=load_npz(folder / "matrix.npz"), **fields), Report(partial(_write, folder))
    if task.start is not None:
        from heurfac.exact.milp.solvers.highs import completed

        task = task._replace(start=completed(task, task.start))
    if task.start is not None:
        report.solution(task.start)
    try:
        answer = importlib.import_module(f"heurfac.exact.milp.solvers.{name}").solve(task, report)
    except InputError as error:
        (folder / "error").write_text(str(error), encoding="utf-8")
        return
    known = [values for values in (answer.values, task.start) if values is not None]
    _write(folder, answer._replace(values=min(known, key=lambda x: x[task.objective], default=None)))
    os._exit(0)  # Freeing a large tree takes time that nobody needs to wait for.


def _write(folder: Path, answer: Answer) -> None:
    values = np.zeros(0) if answer.values is None else answer.values
    bound = -np.inf if answer.bound is None else answer.bound
    np.savez(folder / "draft.npz", values=values, bound=bound, complete=answer.complete)
    (folder / "draft.npz").replace(folder / "answer.npz")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])

"""HiGHS, in a process of its own: there it cannot print into our output, or outlast a limit or Ctrl-C."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.errors import InputError
from heurfac.model.linear import LinearModel
from heurfac.runtime.clock import Clock
from heurfac.runtime.status import status

LATE_SECONDS = 0.4  # HiGHS looks at its own limit only now and then.
SOLVER_SHARE = 0.98  # Of the time left.
WIDEST = 1e12  # The largest coefficient that HiGHS handles beside ones near 1.
_SOLVED, _OUT_OF_TIME, _INFEASIBLE = 0, 1, 2


class Answer(NamedTuple):
    values: Array | None
    bound: float | None
    complete: bool


def run_highs(model: LinearModel, clock: Clock, start: Array | None = None) -> Answer:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _save(model, folder)
        if start is not None:
            np.save(folder / "start.npy", start)
        if not clock.expired:
            _run(folder, clock)
        if not (folder / "answer.npz").exists():
            return Answer(None, None, False)
        with np.load(folder / "answer.npz") as answer:
            ending, values, bound = int(answer["status"]), answer["values"], float(answer["bound"])
    if ending == _INFEASIBLE:
        return Answer(None, np.inf, True)
    if ending not in (_SOLVED, _OUT_OF_TIME):
        raise InputError("HiGHS failed on this model. Use method exact or ga.")
    return Answer(values if len(values) else None, bound if np.isfinite(bound) else None, ending == _SOLVED)


def _save(model: LinearModel, folder: Path) -> None:
    matrix = model.matrix()
    if np.abs(matrix.data).max() > WIDEST:
        raise InputError(
            "The amounts span too many orders of magnitude for a MILP solver. "
            "Mark a site as closed, or leave a pair out, rather than give it a huge cost."
        )
    parts = {name: getattr(matrix, name) for name in ("data", "indices", "indptr")}
    limits: dict[str, Any] = {"variables": model.variables.limits(), "rows": model.rows.limits()}
    np.savez(folder / "model.npz", objective=model.objective, **limits, **parts)


def _run(folder: Path, clock: Clock) -> None:
    script, deadline = Path(__file__).with_name("highs_process.py"), time.time() + SOLVER_SHARE * clock.left
    command = [sys.executable, "-P", str(script), str(folder), str(deadline)]
    patience, began = clock.overtime.part(clock.left * 1.04 + LATE_SECONDS), clock.seconds
    with (
        (folder / "log").open("wb") as log,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=log, stderr=log, start_new_session=True
        ) as child,
    ):
        try:
            while child.poll() is None:
                if patience.expired or clock.interrupted:
                    return
                status(f"HiGHS has worked for {clock.seconds - began:.0f} s")
                with suppress(subprocess.TimeoutExpired):
                    child.wait(0.02)
        finally:
            child.kill()
    if child.returncode:
        last = (folder / "log").read_text(errors="replace").strip().rpartition("\n")[2]
        raise InputError(
            f"HiGHS stopped ({last or 'killed, perhaps for memory'}). Use a smaller model, or method ga."
        )

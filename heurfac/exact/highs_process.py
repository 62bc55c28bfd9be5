"""Run as a script: read a model's arrays from a folder, solve it with HiGHS, and write the answer there."""

import os
import sys
import threading
import time
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array


def _die_with_parent() -> None:
    os.read(0, 1)  # Returns when the parent's end of the pipe closes.
    os._exit(1)


def main(folder: Path, deadline: float) -> None:
    threading.Thread(target=_die_with_parent, daemon=True).start()
    model = np.load(folder / "model.npz")
    (lower, upper, integer), (least, most, _) = model["variables"], model["rows"]
    matrix = csc_array((model["data"], model["indices"], model["indptr"]), shape=(len(least), len(lower)))
    for presolve in True, False:  # Its presolve fails on some sound models.
        seconds = max(deadline - time.time(), 0.01)
        answer = milp(
            1.0 * (np.arange(len(lower)) == model["objective"]),
            integrality=integer,
            bounds=Bounds(lower, upper),
            constraints=LinearConstraint(matrix, least, most),
            options={"mip_rel_gap": 0.0, "time_limit": seconds, "presolve": presolve},
        )
        if answer.status in (0, 1):  # Solved, or out of time.
            break
    bound = answer.get("mip_dual_bound")
    values = [] if answer.x is None else answer.x
    np.savez(
        folder / "answer.npz", status=answer.status, values=values, bound=-np.inf if bound is None else bound
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]))

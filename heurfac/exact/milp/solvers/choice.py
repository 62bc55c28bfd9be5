"""The solvers that a user can name. This module is light, so that `--help` can list them."""

from typing import NamedTuple

from heurfac.model.checks import one_of
from heurfac.runtime.extras import require

# Name -> title and package. The name is also that of the solver's module here, and of its extra.
SOLVERS = {"highs": ("HiGHS", "scipy"), "scip": ("SCIP", "pyscipopt"), "gurobi": ("Gurobi", "gurobipy")}


class Solver(NamedTuple):
    name: str = "highs"
    gap: float = 0.0  # In percent.

    @property
    def title(self) -> str:
        return SOLVERS[self.name][0]


HIGHS = Solver()


def check_installed(name: str) -> None:
    require(SOLVERS[one_of("solver", name, SOLVERS)][1], name, f"The solver {name}")

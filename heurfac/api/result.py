"""The one result that every method returns: its findings, which can also speak for themselves."""

import os
from typing import Any

from heurfac.report.files.tables import tables
from heurfac.report.html.notebook import notebook_html
from heurfac.report.text.summary import summary_lines
from heurfac.result.file import read_fields
from heurfac.result.findings import Findings, solved_problem
from heurfac.runtime.extras import require


class Result(Findings):
    """docs/results.md describes each field."""

    def __str__(self) -> str:
        return "\n".join(summary_lines(self))

    def __repr__(self) -> str:
        plan = f"{sum(self.u)} of {len(self.u)} sites open"
        return f"<Result: {plan}, alpha {self.alpha:.4g}, quantile {self.quantile:.8g}>"

    def frames(self) -> dict[str, Any]:
        """The tables that `write` makes, as pandas DataFrames, by their file's name without .csv."""
        pandas = require("pandas", "frames", "Result.frames")
        found = tables(self, solved_problem(self, "Result.frames"))
        return {name: pandas.DataFrame(table) for name, table in found.items()}

    def _repr_html_(self) -> str:
        return notebook_html(self)


def read_result(source: str | os.PathLike[str]) -> Result:
    """Load result.json, given the file or the folder that `--out` wrote."""
    return Result(**read_fields(source))

"""The one result that every method returns: its findings, which can also speak for themselves."""

import html
import os

from heurfac.report.text.summary import summary_lines
from heurfac.result.file import read_fields
from heurfac.result.findings import Findings


class Result(Findings):
    """docs/results.md describes each field."""

    def __str__(self) -> str:
        return "\n".join(summary_lines(self))

    def __repr__(self) -> str:
        plan = f"{sum(self.u)} of {len(self.u)} sites open"
        return f"<Result: {plan}, alpha {self.alpha:.4g}, quantile {self.quantile:.8g}>"

    def _repr_html_(self) -> str:
        decision, *rest = map(html.escape, summary_lines(self))
        items = "".join(f"<li>{line}</li>" for line in rest)
        return f'<div class="tex2jax_ignore mathjax_ignore"><b>{decision}</b><ul>{items}</ul></div>'


def read_result(source: str | os.PathLike[str]) -> Result:
    """Load result.json, given the file or the folder that `--out` wrote."""
    return Result(**read_fields(source))

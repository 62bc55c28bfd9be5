"""Everything that `sweep --out` writes. A sweep arrives as the object that its `--json` prints."""

import json
import os
from functools import partial
from pathlib import Path
from typing import Any

from heurfac.io.files import writable_folder, write_csv, write_text
from heurfac.io.ownership import refuse_foreign
from heurfac.io.publish import publish
from heurfac.model.errors import noting_warnings
from heurfac.problem.problem import Problem
from heurfac.report.html.rendering import installed, lacking, picture, render
from heurfac.report.plots.style import BLUE, GREEN, ORANGE, RED, axes, finished, percent_axis
from heurfac.report.text.assumptions import what_was_read
from heurfac.report.text.terms import Terms, terms_for, what_if

FILES = ("sweep.csv", "sweep.html", "sweep.json")


def check_folder(folder: str | os.PathLike[str]) -> Path:
    """Refuse now what would be refused after the work."""
    path = writable_folder(folder)
    refuse_foreign(path, FILES)
    return path


def write_sweep(sweep: dict[str, Any], sample: Problem, folder: str | os.PathLike[str]) -> Path:
    """All the files or none. Return the folder that holds them."""
    rows = [
        [
            one["alpha"],
            one["quantile"],
            int(one in sweep["changes"]),
            len(one["open"]),
            "; ".join(one["open"]),
        ]
        for one in sweep["levels"]
    ]

    def fill(drafts: Path) -> None:
        write_csv(drafts / "sweep.csv", ["alpha", "quantile", "plan_changes", "sites", "open"], rows)
        with noting_warnings() as raised:
            write_text(drafts / "sweep.html", _page(sweep, sample))
        warned = sweep | {"warnings": [*sweep["warnings"], *raised]}
        write_text(drafts / "sweep.json", json.dumps(warned, allow_nan=False) + "\n")

    return publish(check_folder(folder), FILES, fill)


def _page(sweep: dict[str, Any], sample: Problem) -> str:
    terms = terms_for(sample, rounds=True)
    return render(
        "sweep.html",
        sweep=sweep,
        sample=sample,
        terms=terms,
        what_if=what_if(sample.changes),
        warnings=sweep["warnings"],
        lacking=lacking({"matplotlib": ("matplotlib", "chart")}),
        chart=picture(partial(_draw, sweep, terms), 6, 3.8) if installed("matplotlib") else None,
        read=what_was_read(sample),
    )


def _draw(sweep: dict[str, Any], terms: Terms, ax: Any) -> None:
    def plot(points: list[dict[str, Any]], style: str, **look: Any) -> None:
        losses = [float("nan") if one["quantile"] is None else one["quantile"] for one in points]
        if points:
            ax.plot([one["alpha"] for one in points], list(map(terms.of, losses)), style, **look)

    plot(sweep["levels"], ".-", color=BLUE, label="each level's plan")
    plot(sweep["changes"], "o", color=ORANGE, label="the plan changes")
    for rule, marker, colour in ("W", "s", RED), ("V", "^", GREEN):
        chosen = [sweep[rule]] if sweep[rule] else []
        plot(chosen, marker, color=colour, markersize=9, fillstyle="none", label=f"{rule} chooses")
    axes(ax).set(xlabel="share of the scenarios", ylabel=f"{terms.noun} achieved, or bettered")
    percent_axis(ax.xaxis)
    finished(ax, ax.yaxis)

"""A study's tables and plots."""

import importlib.util
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.io.files import FileInUse, replacing, write_csv
from heurfac.model.errors import warn
from heurfac.report.plots.fonts import fonts_for
from heurfac.report.plots.style import BLUE, axes, literal, new_figure
from heurfac.study.summary import Row, StudyResult, shown

FILES = ("runs.jsonl", "study.json", "results.csv", "summary.csv", "sites.csv", "summary.png", "sites.png")
MOST_GROUPS, MOST_SITES = 100, 40  # In a plot. The tables hold them all.


def write_results(rows: list[Row], folder: Path, last: bool) -> None:
    with _unless_locked(folder / "results.csv", tell=last) as path:
        _write_rows(path, rows)


def _write_rows(path: Path, rows: list[Row]) -> None:
    cells = ([";".join(cell) if isinstance(cell, list) else cell for cell in row.values()] for row in rows)
    write_csv(path, list(rows[0]) if rows else ["site", "share"], cells)


@contextmanager
def _unless_locked(path: Path, tell: bool = True) -> Iterator[Path]:
    """Every one of these files can be made again from the journal, so none is worth stopping for."""
    try:
        yield path
    except FileInUse:
        if tell:
            remedy = "Close it, and run the same study again: no run will be repeated."
            warn(f"{path} is out of date: another program has it open. {remedy}")


def write_summary(result: StudyResult, folder: Path) -> None:
    for name, rows in ("summary.csv", result.summary), ("sites.csv", result.sites):
        with _unless_locked(folder / name) as path:
            _write_rows(path, rows)
    if not importlib.util.find_spec("matplotlib"):
        warn('No plots, because matplotlib is not installed: pip install ".[report]".')
        return
    groups = result.summary[:MOST_GROUPS]
    for name, draw in ("summary.png", _means), ("sites.png", _site_shares):
        figure = new_figure(12, 1.8 + 0.26 * len(groups))
        ax = draw(figure, result, groups)
        names = [literal(_name(result, row), 70) for row in groups]
        ax.set_yticks(range(len(groups)), names, fontsize=8, family=fonts_for(names))
        ax.set_ylim(len(groups) - 0.5, -0.5)
        with _unless_locked(folder / name) as path, replacing(path) as draft:
            figure.savefig(draft, dpi=110)


def _name(result: StudyResult, row: Row) -> str:
    keys = [key for key in result.varied if row[key] is not None]
    return ", ".join(row[key] if isinstance(row[key], str) else f"{key} {shown(row[key])}" for key in keys)


def _means(figure: Any, result: StudyResult, groups: list[Row]) -> Any:
    titles = {"quantile": "loss quantile", "gap_percent": "gap to the best value, %", "seconds": "seconds"}
    panels = figure.subplots(1, len(titles), sharey=True)
    for ax, (key, title) in zip(map(axes, panels), titles.items(), strict=True):
        means, widths = (np.array([row[name] for row in groups], float) for name in (key, f"{key}_interval"))
        ax.errorbar(means, range(len(groups)), xerr=np.nan_to_num(widths), fmt="o", color=BLUE, markersize=4)
        ax.set_xlabel(title)
        ax.locator_params(axis="x", nbins=4)
        ax.grid(axis="y", alpha=0.3)
    figure.suptitle("Means over seeds, with 95% intervals", fontsize=11)
    return panels[0]


def _site_shares(figure: Any, result: StudyResult, groups: list[Row]) -> Any:
    sites = [site for site, _ in Counter(row["site"] for row in result.sites).most_common(MOST_SITES)]
    shares = {(_name(result, row), row["site"]): row["share"] for row in result.sites}
    grid = [[shares.get((_name(result, row), site), 0) for site in sites or [""]] for row in groups]
    ax = figure.subplots()
    figure.colorbar(ax.imshow(grid, cmap="Blues", vmin=0, vmax=1, aspect="auto"), label="share of runs")
    names = [literal(site, 14) for site in sites]
    ax.set_xticks(range(len(sites)), names, rotation=60, ha="right", fontsize=8, family=fonts_for(sites))
    ax.set_title("How often each site is opened in the first stage", fontsize=11)
    return ax

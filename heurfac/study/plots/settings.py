"""A row for each setting: its means, and the sites that it opens."""

from collections import Counter
from typing import Any

import numpy as np

from heurfac.report.plots.fonts import fonts_for
from heurfac.report.plots.style import BLUE, axes, literal, new_figure
from heurfac.study.scores import naming_keys, title_of
from heurfac.study.summary import StudyResult

MOST_SETTINGS, MOST_SITES = 100, 40  # In a plot. The tables hold them all.


def means(result: StudyResult) -> Any:
    titles = {"objective": "objective", "gap_percent": "gap to the best value, %", "seconds": "seconds"}
    rows, figure = result.summary[:MOST_SETTINGS], _figure(result)
    panels = figure.subplots(1, len(titles), sharey=True)
    for ax, (key, title) in zip(map(axes, panels), titles.items(), strict=True):
        values, widths = (np.array([row[name] for row in rows], float) for name in (key, f"{key}_interval"))
        ax.errorbar(values, range(len(rows)), xerr=np.nan_to_num(widths), fmt="o", color=BLUE, markersize=4)
        ax.set_xlabel(title)
        ax.locator_params(axis="x", nbins=4)
        ax.grid(axis="y", alpha=0.3)
    figure.suptitle("Means over seeds, with 95% intervals", fontsize=11)
    _name_rows(panels[0], result)
    return figure


def site_shares(result: StudyResult) -> Any:
    sites = [site for site, _ in Counter(row["site"] for row in result.sites).most_common(MOST_SITES)]
    keys = _keys(result)
    shares = {(title_of(row, keys), row["site"]): row["share"] for row in result.sites}
    grid = [[shares.get((title, site), 0) for site in sites or [""]] for title in _titles(result)]
    figure = _figure(result)
    ax = figure.subplots()
    figure.colorbar(ax.imshow(grid, cmap="Blues", vmin=0, vmax=1, aspect="auto"), label="share of runs")
    names = [literal(site, 14) for site in sites]
    ax.set_xticks(range(len(sites)), names, rotation=60, ha="right", fontsize=8, family=fonts_for(sites))
    ax.set_title("How often each site is opened in the first stage", fontsize=11)
    _name_rows(ax, result)
    return figure


def _keys(result: StudyResult) -> list[str]:
    return naming_keys(result.summary, result.varied) or result.varied


def _titles(result: StudyResult) -> list[str]:
    keys = _keys(result)
    return [title_of(row, keys) for row in result.summary[:MOST_SETTINGS]]


def _figure(result: StudyResult) -> Any:
    return new_figure(12, 1.8 + 0.26 * len(_titles(result)))


def _name_rows(ax: Any, result: StudyResult) -> None:
    names = [literal(title, 70) for title in _titles(result)]
    ax.set_yticks(range(len(names)), names, fontsize=8, family=fonts_for(names))
    ax.set_ylim(len(names) - 0.5, -0.5)

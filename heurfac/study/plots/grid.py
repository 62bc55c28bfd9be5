"""The results against the grid's numeric keys: curves for each key, and a heat map for the first two."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from heurfac.report.plots.fonts import fonts_for
from heurfac.report.plots.style import axes, literal, new_figure
from heurfac.study.plots.lines import MOST_LINES, add_legend, look, note_cut
from heurfac.study.scores import Row, naming_keys, shown, title_of
from heurfac.study.summary import StudyResult

MEASURES = {
    "objective": "objective",
    "gap_percent": "gap to the best value, %",
    "sites_open": "sites opened now",
    "coverage": "reliability on unseen scenarios",
    "seconds": "seconds",
}
MOST_MAPS, MOST_WRITTEN_CELLS, MOST_MARKS = 6, 80, 6
LOG_RANGE = 20  # Values that span this factor get a logarithmic axis.


def numeric_keys(result: StudyResult, grid: Iterable[str]) -> list[str]:
    """Under W and V a row has no alpha, and so no place on that axis."""
    values = {key: {row.get(key) for row in result.summary} - {None} for key in grid}
    return [key for key, seen in values.items() if len(seen) > 1 and set(map(type, seen)) <= {int, float}]


def curves(result: StudyResult, keys: list[str]) -> Any:
    if not keys:
        return None
    measures = [name for name in MEASURES if any(row[name] for row in result.summary)] or ["objective"]
    figure = new_figure(3.3 * len(measures) + 2, 3.2 * len(keys))
    for key, strip in zip(keys, figure.subfigures(len(keys), squeeze=False)[:, 0], strict=True):
        lines = _grouped(result, [key])
        for measure, ax in zip(measures, strip.subplots(1, len(measures), squeeze=False)[0], strict=True):
            _draw_curves(axes(ax), list(lines.values())[:MOST_LINES], key, measure)
        if len(lines) > 1:
            add_legend(strip, list(lines)[:MOST_LINES])
        note_cut(strip, MOST_LINES, len(lines), "lines")
    figure.suptitle("Means over seeds, with 95% intervals", fontsize=11)
    return figure


def heat_map(result: StudyResult, keys: list[str]) -> Any:
    if len(keys) < 2:
        return None
    groups = _grouped(result, keys[:2])
    titles = list(groups)[:MOST_MAPS]
    figure = new_figure(11, 3.8 * len(titles))
    for title, panels in zip(titles, figure.subplots(len(titles), 2, squeeze=False), strict=True):
        for measure, ax in zip(("objective", "seconds"), panels, strict=True):
            figure.colorbar(_draw_map(ax, groups[title], keys[0], keys[1], measure), label=f"mean {measure}")
            ax.set_title(literal(title, 60), fontsize=10, family=fonts_for([title]))
    note_cut(figure, MOST_MAPS, len(groups), "settings")
    return figure


def _grouped(result: StudyResult, keys: list[str]) -> dict[str, list[Row]]:
    """The rows that differ only in these keys, by the title of what they share."""
    rows, groups = [row for row in result.summary if None not in map(row.get, keys)], defaultdict(list)
    others = naming_keys(rows, [key for key in result.varied if key not in keys])
    for row in rows:
        groups[title_of(row, others)].append(row)
    return groups


def _draw_curves(ax: Any, lines: list[list[Row]], key: str, measure: str) -> None:
    for line, rows in enumerate(lines):
        points = sorted(
            ([row[key], row[measure], row[f"{measure}_interval"]] for row in rows), key=lambda p: p[0]
        )
        x, mean, width = np.array(points, float).T
        ax.plot(x, mean, marker="o", markersize=3, **look(line))
        low = np.maximum(mean - width, -np.inf if measure == "objective" else 0)
        ax.fill_between(x, low, mean + width, color=look(line)["color"], alpha=0.15, linewidth=0)
    ax.set(xlabel=key, ylabel=MEASURES[measure])
    values = sorted({row[key] for rows in lines for row in rows})
    if 0 < LOG_RANGE * values[0] <= values[-1]:
        _set_logarithmic(ax, values)


def _set_logarithmic(ax: Any, values: list[float]) -> None:
    """Marked at the grid's values, since matplotlib's own labels run together on a narrow panel."""
    marks, room = values[:1], (values[-1] / values[0]) ** (1 / MOST_MARKS)
    for value in values:
        if value >= marks[-1] * room:
            marks.append(value)
    ax.set_xscale("log")
    ax.set_xticks(marks, map(shown, marks))
    ax.minorticks_off()


def _draw_map(ax: Any, rows: list[Row], across: str, up: str, measure: str) -> Any:
    xs, ys = (sorted({row[key] for row in rows}) for key in (across, up))
    cells = np.full((len(ys), len(xs)), np.nan)
    for row in (row for row in rows if row[measure] is not None):
        x, y = xs.index(row[across]), ys.index(row[up])
        cells[y, x] = row[measure]
        if cells.size <= MOST_WRITTEN_CELLS:
            box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
            ax.text(x, y, f"{row[measure]:.5g}", ha="center", va="center", fontsize=7, bbox=box)
    ax.set_xticks(range(len(xs)), map(shown, xs))
    ax.set_yticks(range(len(ys)), map(shown, ys))
    ax.set(xlabel=across, ylabel=up)
    return ax.imshow(cells, origin="lower", aspect="auto")

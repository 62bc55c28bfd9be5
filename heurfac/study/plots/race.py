"""The cases against the clock, over all instances. A failed run never reaches the target."""

import math
from typing import Any

import numpy as np

from heurfac.model.checks import Array
from heurfac.report.plots.style import axes, new_figure
from heurfac.study.contest import Contest
from heurfac.study.plots.lines import MOST_LINES, add_legend, look, note_cut
from heurfac.study.scores import TARGET, Score

MOMENTS = 200  # At which the convergence curves are read off.
_TARGET = f"within {100 * TARGET:g}% of the best value"


def profile(contest: Contest) -> Any:
    """Dolan and Moré's performance profile of the time to the target."""
    if not contest.has_rivals:
        return None
    figure, ax = _figure(contest, f"Performance profile: time to come {_TARGET}")
    _draw_shares(ax, [time_ratios(contest, scores) for scores in _cases(contest)], start=1)
    ax.set(xlabel="time, as a multiple of the quickest case's", ylabel="share of instances")
    return figure


def time_ratios(contest: Contest, scores: list[Score]) -> Array:
    quickest = [min(rival.time_to_target for rival in contest.entries[one.instance]) for one in scores]
    times = [score.time_to_target for score in scores]
    return np.array([t / least if t < math.inf else t for t, least in zip(times, quickest, strict=True)])


def time_to_target(contest: Contest) -> Any:
    if not _is_a_race(contest):
        return None
    figure, ax = _figure(contest, f"Chance of being {_TARGET}")
    times = [np.array([score.time_to_target for score in scores]) for scores in _cases(contest)]
    _draw_shares(ax, times, start=_span(contest)[0], end=_span(contest)[1])
    ax.set(xlabel="seconds", ylabel="share of runs")
    return figure


def convergence(contest: Contest) -> Any:
    if not _is_a_race(contest):
        return None
    figure, ax = _figure(contest, "Convergence: the median run, and the middle half")
    moments = np.geomspace(*_span(contest), MOMENTS)
    for line, scores in enumerate(_cases(contest)):
        low, median, high = gap_quartiles(scores, moments)
        ax.step(moments, median, where="post", **look(line))
        ax.fill_between(moments, low, high, step="post", color=look(line)["color"], alpha=0.15, linewidth=0)
    ax.set_yscale("symlog", linthresh=100 * TARGET)
    ax.set(xscale="log", xlabel="seconds", ylabel="gap to the best value, %", ylim=(-10 * TARGET, None))
    return figure


def gap_quartiles(scores: list[Score], moments: Array) -> Array:
    """NaN while too few runs have a plan."""
    gaps = np.full((len(scores), len(moments)), np.inf)
    for row, score in zip(gaps, scores, strict=True):
        for point in score.trace if score.is_ok else ():
            gap = score.gap_of(point.best)
            row[moments >= point.seconds] = np.inf if gap is None else max(gap, 0)
    quartiles = np.quantile(gaps, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")
    return np.where(np.isinf(quartiles), np.nan, quartiles)


def _cases(contest: Contest) -> list[list[Score]]:
    return [list(scores.values()) for scores in contest.cases.values()][:MOST_LINES]


def _good(contest: Contest) -> list[Score]:
    return [score for scores in _cases(contest) for score in scores if score.is_ok]


def _is_a_race(contest: Contest) -> bool:
    return any(contest.has_rivals or len(score.trace) > 1 for score in _good(contest))


def _span(contest: Contest) -> tuple[float, float]:
    seconds = [point.seconds for score in _good(contest) for point in score.trace]
    return min(seconds) / 1.5, max(seconds) * 1.5


def _figure(contest: Contest, title: str) -> tuple[Any, Any]:
    figure = new_figure(8, 4.2)
    ax = axes(figure.subplots())
    ax.set_title(title, fontsize=10)
    add_legend(figure, list(contest.cases)[:MOST_LINES])
    note_cut(figure, MOST_LINES, len(contest.cases), "cases")
    return figure, ax


def _draw_shares(ax: Any, lines: list[Array], start: float, end: float | None = None) -> None:
    """For each line, the share of its values that are at most x."""
    end = end or 2 * max(values.max(where=values < np.inf, initial=start) for values in lines)
    for line, values in enumerate(lines):
        x = np.concatenate([[start], np.sort(values[values < np.inf]), [end]])
        ax.step(x, np.searchsorted(np.sort(values), x, "right") / len(values), where="post", **look(line))
    ax.set(xscale="log", xlim=(start, end), ylim=(-0.02, 1.02))

"""Charts of a result. Each draws on `ax`, or on a new figure, and returns the axes."""

from typing import Any

import numpy as np

from heurfac.model.criteria import V, W
from heurfac.model.goal import Floor
from heurfac.model.levels import ROUNDING, Levels
from heurfac.report.findings import Findings
from heurfac.report.style import BLUE, GREEN, GREY, ORANGE, RED, axes, money_axis
from heurfac.report.summary import money, percent


def plot_losses(result: Findings, ax: Any = None) -> Any:
    """The distribution of the loss, with its quantile and its mean."""
    ax, levels = axes(ax), Levels(result.scenarios, result.weights)
    losses, probability = result.losses[levels.counted], levels.probability[levels.counted]
    width = np.ptp(losses) / np.clip(1.5 * np.sqrt(len(losses)), 8, 50)
    width = max(width, 1e-6 * abs(result.quantile)) or 1.0
    # The quantile is an edge, so that no bar is partly within it.
    bars, place = np.unique(np.ceil((losses - result.quantile) / width), return_inverse=True)
    colours = np.where(bars <= 0, BLUE, ORANGE)
    ax.bar(
        result.quantile + (bars - 0.5) * width, np.bincount(place, probability), 0.92 * width, color=colours
    )
    ax.axvline(
        result.quantile, color="black", label=f"{percent(result.alpha)} quantile: {money(result.quantile)}"
    )
    if not result.untouched_scenarios:
        ax.axvline(result.mean, color=GREY, linestyle="--", label=f"mean: {money(result.mean)}")
    ax.set(xlabel="loss (negative is profit)", ylabel="probability")
    return _finished(ax, ax.xaxis)


def plot_quantiles(result: Findings, ax: Any = None) -> Any:
    """The plan's quantile at each level, and under W or V the least quantile that the criterion admits."""
    ax, levels = axes(ax), np.linspace(min(0.5, result.alpha), 1, 1001)
    ordered, reached = Levels(result.scenarios, result.weights).sort(result.losses)
    curve = ordered[np.searchsorted(reached, levels - ROUNDING)]
    ax.step(levels, curve, where="pre", color=BLUE, label="this plan")
    ax.plot(result.alpha, result.quantile, "o", color="black", label=f"level {result.alpha:.4g}", zorder=3)
    if result.criterion in ("W", "V") and result.best_case_loss is not None:
        criterion = W() if result.criterion == "W" else V()
        floor = Floor.of(criterion, result.best_case_loss, result.sum_of_first_costs).at(
            levels, result.first_cost
        )
        limits = ax.get_ylim()
        ax.plot(levels, floor, color=RED, label=f"{result.criterion} boundary")
        ax.fill_between(
            levels, np.minimum(floor, limits[0]), floor, color=RED, alpha=0.08, label="not admitted"
        )
        ax.set_ylim(limits)
    ax.set(xlabel="reliability level", ylabel="loss quantile")
    return _finished(ax, ax.yaxis)


def plot_progress(result: Findings, ax: Any = None) -> Any:
    """The best value against time, and the lower bound if there is one."""
    ax = axes(ax)
    points = [(row.seconds, row.best) for row in result.history if row.best is not None]
    seconds, values = np.transpose([*points, (result.seconds, result.quantile)])
    ax.step(seconds, values, "o-", where="post", color=BLUE, markersize=3, label="best plan so far")
    if result.lower_bound is not None:
        ax.axhline(result.lower_bound, color=GREEN, linestyle="--", label="proven lower bound")
    ax.set(xlabel="seconds", ylabel="loss quantile", xlim=(0, None))
    return _finished(ax, ax.yaxis)


def _finished(ax: Any, money_along: Any) -> Any:
    money_axis(money_along)
    ax.legend(frameon=False, fontsize="small", loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return ax

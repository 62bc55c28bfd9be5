"""Charts of a result. The public ones show losses; the report draws the same in its reader's terms."""

from typing import Any

import numpy as np

from heurfac.model.criteria import V, W
from heurfac.model.goal import Floor
from heurfac.model.levels import ROUNDING, Levels
from heurfac.model.phrases import percent
from heurfac.report.plots.style import BLUE, GREEN, GREY, ORANGE, RED, axes, finished, literal, percent_axis
from heurfac.report.text.terms import LOSS, Terms, measure
from heurfac.result.findings import Findings


def plot_losses(result: Findings, ax: Any = None) -> Any:
    """The distribution of the loss, with its quantile and its mean."""
    ax = _histogram(result, LOSS, axes(ax), f"{percent(result.alpha)} quantile", "mean")
    ax.set(xlabel="loss (negative is profit)", ylabel="probability")
    return finished(ax, ax.xaxis)


def plot_quantiles(result: Findings, ax: Any = None) -> Any:
    """The plan's quantile at each level, and under W or V the least quantile that the criterion admits."""
    ax = axes(ax)
    levels = _curve(result, LOSS, ax, f"level {result.alpha:.4g}")
    if result.criterion in ("W", "V") and result.best_case_loss is not None:
        criterion = W() if result.criterion == "W" else V()
        boundary = Floor.of(criterion, result.best_case_loss, result.sum_of_first_costs)
        floor, limits = boundary.at(levels, result.first_cost), ax.get_ylim()
        ax.plot(levels, floor, color=RED, label=f"{result.criterion} boundary")
        ax.fill_between(
            levels, np.minimum(floor, limits[0]), floor, color=RED, alpha=0.08, label="not admitted"
        )
        ax.set_ylim(limits)
    ax.set(xlabel="reliability level", ylabel="loss quantile")
    return finished(ax, ax.yaxis)


def plot_progress(result: Findings, ax: Any = None) -> Any:
    """The best value against time, and the lower bound if there is one."""
    ax = _steps(result, LOSS, axes(ax), "proven lower bound")
    ax.set_ylabel({"mean": "mean loss", "cvar": "CVaR of the loss"}.get(result.criterion, "loss quantile"))
    return finished(ax, ax.yaxis)


def draw_spread(result: Findings, terms: Terms, ax: Any) -> None:
    _histogram(result, terms, axes(ax), "promised", "average")
    ax.set(xlabel=terms.noun, ylabel="share of the scenarios")
    percent_axis(ax.yaxis)
    finished(ax, ax.xaxis)


def draw_levels(result: Findings, terms: Terms, ax: Any) -> None:
    _curve(result, terms, axes(ax), "the promise")
    ax.set(xlabel="share of the scenarios", ylabel=f"{terms.noun} achieved, or bettered")
    percent_axis(ax.xaxis)
    finished(ax, ax.yaxis)


def draw_progress(result: Findings, terms: Terms, ax: Any) -> None:
    _steps(result, terms, axes(ax), "no plan does better").set_ylabel(measure(result))
    finished(ax, ax.yaxis)


def _histogram(result: Findings, terms: Terms, ax: Any, quantile_name: str, mean_name: str) -> Any:
    probability = Levels(result.scenarios, result.weights).probability
    shown = (probability > 0) & np.isfinite(result.losses)
    losses, quantile = result.losses[shown], result.quantile
    width = np.ptp(losses) / np.clip(1.5 * np.sqrt(len(losses)), 8, 50)
    width = max(width, 1e-6 * abs(quantile)) or 1.0
    # The quantile is an edge, so that no bar is partly within it.
    bars, place = np.unique(np.ceil((losses - quantile) / width), return_inverse=True)
    middles, heights = quantile + (bars - 0.5) * width, np.bincount(place, probability[shown])
    ax.bar(terms.of(middles), heights, 0.92 * width, color=np.where(bars <= 0, BLUE, ORANGE))
    ax.axvline(
        terms.of(quantile), color="black", label=literal(f"{quantile_name}: {terms.amount(quantile)}", 60)
    )
    if not result.untouched_scenarios and np.isfinite(result.mean):
        label = literal(f"{mean_name}: {terms.amount(result.mean)}", 60)
        ax.axvline(terms.of(result.mean), color=GREY, linestyle="--", label=label)
    if left_out := probability[np.isinf(result.losses)].sum():
        ax.plot([], [], " ", label=f"not shown: {percent(left_out)} with customers unserved")
    return ax


def _curve(result: Findings, terms: Terms, ax: Any, point_name: str) -> Any:
    """Return the levels along it."""
    levels = np.linspace(min(0.5, result.alpha), 1, 1001)
    ordered, reached = Levels(result.scenarios, result.weights).sort(result.losses)
    curve = ordered[np.searchsorted(reached, levels - ROUNDING)]
    ax.step(levels, terms.of(curve), where="pre", color=BLUE, label="this plan")
    ax.plot(result.alpha, terms.of(result.quantile), "o", color="black", label=point_name, zorder=3)
    return levels


def _steps(result: Findings, terms: Terms, ax: Any, bound_name: str) -> Any:
    points = [(row.seconds, row.best) for row in result.history if row.best is not None]
    seconds, values = np.transpose([*points, (result.seconds, result.objective)])
    ax.step(seconds, terms.of(values), "o-", where="post", color=BLUE, markersize=3, label="best plan so far")
    if result.lower_bound is not None:
        ax.axhline(terms.of(result.lower_bound), color=GREEN, linestyle="--", label=bound_name)
    ax.set(xlabel="seconds", xlim=(0, None))
    return ax

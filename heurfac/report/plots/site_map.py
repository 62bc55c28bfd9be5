"""Where the sites are, when they open, and who goes where."""

from typing import Any

import numpy as np

from heurfac.analysis.scenario import Scenario, decisive
from heurfac.model.checks import Array
from heurfac.problem.problem import Problem
from heurfac.report.plots.fonts import fonts_for
from heurfac.report.plots.style import BLUE, GREEN, GREY, ORANGE, RED, axes, legend_above, literal
from heurfac.report.text.terms import short_name
from heurfac.result.findings import Findings, late_shares, solved_problem

MOST_LABELS = 25
MOST_VECTORS = 1500  # More customers than this are drawn as a picture, to keep a page light.


def plot_map(result: Findings, ax: Any = None) -> Any:
    """Lines show who goes where in the scenario that sets the quantile. Without coordinates: bars."""
    ax, problem = axes(ax), solved_problem(result, "The map")
    scenario, chance = decisive(result, problem), late_shares(result)
    if result.untouched_scenarios:
        chance = np.zeros(len(chance))
        ax.set_title("Late openings are not known", loc="right", fontsize="small")
    if problem.site_points is None:
        _bars(ax, result, scenario, chance)
    else:
        _customers(ax, problem, problem.site_points, scenario)
        _sites(ax, result, problem.site_points, chance)
        latitude = np.clip(problem.site_points[:, 1].mean(), -80, 80) if problem.geographic else 0
        ax.set_aspect(1 / np.cos(np.radians(latitude)), adjustable="datalim")
        across, up = ("longitude", "latitude") if problem.geographic else ("x", "y")
        ax.set(xlabel=across, ylabel=up)
    if ax.get_legend_handles_labels()[0]:
        legend_above(ax, columns=3)
    return ax


def _name(result: Findings, i: int) -> str:
    return short_name(solved_problem(result, "The map"), result.sites[i])


def _customers(ax: Any, problem: Problem, sites: Array, scenario: Scenario) -> None:
    from matplotlib.collections import LineCollection

    points, served = problem.customer_points, scenario.served
    if points is None:
        return
    many = len(points) > MOST_VECTORS
    trips = np.stack([points[served], sites[scenario.choice[served]]], axis=1)
    colours = np.where(scenario.late[scenario.choice[served]], ORANGE, BLUE)
    lines = LineCollection(list(trips), colors=colours, linewidths=0.25 if many else 0.7, rasterized=many)
    ax.add_collection(lines).set_alpha(0.35)
    if len((splits := scenario.splits).site):
        trips = np.stack([points[splits.customer], sites[splits.site]], axis=1)
        look: dict[str, Any] = {"colors": "#444", "linewidths": 0.7, "linestyles": "--"}
        ax.add_collection(LineCollection(list(trips), label="part of a split demand", **look))
    size = float(np.clip(1500 / len(points), 0.6, 12))
    ax.scatter(*points[served].T, s=size, color="#444", linewidths=0, label="customer", rasterized=many)
    if not served.all():
        crosses = {"s": 2 * size, "color": GREY, "marker": "x", "linewidths": 0.8}
        ax.scatter(*points[~served].T, label="not served", rasterized=many, **crosses)


def _sites(ax: Any, result: Findings, points: Array, chance: Array) -> None:
    now, size = np.array(result.u, bool), float(np.clip(6000 / len(points), 26, 110))

    def draw(chosen: Array, name: str, **style: Any) -> None:
        if chosen.any():
            ax.scatter(*points[chosen].T, label=name, linewidths=0.5, zorder=3, **style)

    late_sizes = size * (0.2 + 1.3 * chance[chance > 0])
    draw(~now & (chance == 0), "never opened", s=size / 4, marker="s", color="white", edgecolors=GREY)
    draw(chance > 0, "opened late (larger: more often)", s=late_sizes, color=ORANGE, edgecolors="black")
    today = np.isin(result.sites, result.today.open) if result.today else now
    draw(
        now & today,
        "keep" if result.today else "open now",
        s=size,
        marker="s",
        color=BLUE,
        edgecolors="white",
    )
    draw(now & ~today, "open", s=size, marker="s", color=GREEN, edgecolors="white")
    draw(today & ~now, "close", s=size, marker="X", color=RED, edgecolors="white")
    labelled = np.flatnonzero(now | today | (chance > 0)).tolist()
    names = {i: literal(_name(result, i), 20) for i in labelled} if len(labelled) <= MOST_LABELS else {}
    backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
    look = {"ha": "center", "fontsize": 8, "family": fonts_for(names.values()), "bbox": backing}
    for i, name in names.items():
        text = name + ("" if not chance[i] else f" {100 * chance[i]:.2g}%".replace("1e+02", "100"))
        ax.annotate(text, points[i], (0, 8), textcoords="offset points", **look)


def _bars(ax: Any, result: Findings, scenario: Scenario, chance: Array) -> None:
    now = np.array(result.u, bool)
    counts = scenario.site_customers
    opened = np.where(now, 1, chance)
    order = np.lexsort((-counts, ~now, -opened))
    order = order if len(order) <= MOST_LABELS else order[opened[order] > 0]
    places, few = np.arange(len(order)), len(order) <= MOST_LABELS
    late = ~now & (opened > 0)
    for chosen, colour, name in (now[order], BLUE, "open now"), (late[order], ORANGE, "opened late"):
        if chosen.any():
            ax.barh(places[chosen], opened[order][chosen], 0.75 if few else 1, color=colour, label=name)
    if few:
        names = [f"{literal(_name(result, i))} ({counts[i]})" for i in order]
        ax.set_yticks(places, names, family=fonts_for(names))
    ax.set(xlim=(0, 1), ylim=(max(len(order), 1) - 0.5, -0.5), xlabel="chance of being open")
    ax.set_ylabel("site (customers served)" if few else "sites that ever open, most often first")

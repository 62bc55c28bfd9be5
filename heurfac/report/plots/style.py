"""What all plots share."""

from typing import Any

from heurfac.runtime.extras import require

# From the Okabe-Ito palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#8a8f98"


def axes(ax: Any = None) -> Any:
    if ax is None:
        ax = require("matplotlib.pyplot", "report", "Plotting").subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def new_figure(width: float, height: float) -> Any:
    """A figure that pyplot does not know of: it needs no display, and is freed like any object."""
    return require("matplotlib.figure", "report", "Plotting").Figure((width, height), layout="constrained")


def literal(text: str, most: int = 28) -> str:
    """Keep a user's text short, and out of matplotlib's $...$ mathematics."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return (text if len(text) <= most else f"{text[: most - 1]}…").replace("$", r"\$")


def percent_axis(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{100 * value:.6g}%")


def legend_above(ax: Any, columns: int) -> None:
    ax.legend(frameon=False, fontsize="small", loc="lower left", bbox_to_anchor=(0, 1), ncols=columns)


def finished(ax: Any, money_axis: Any) -> Any:
    money_axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    money_axis.get_major_locator().set_params(nbins=4 if money_axis is ax.xaxis else 6)
    legend_above(ax, columns=2)
    return ax

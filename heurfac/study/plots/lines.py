"""What the figures with a line for each case share."""

from collections.abc import Iterable
from typing import Any

from heurfac.report.plots.fonts import fonts_for
from heurfac.report.plots.style import BLUE, GREEN, GREY, ORANGE, RED, literal

COLOURS = (BLUE, ORANGE, GREEN, RED, "#cc79a7", "#56b4e9", "black", GREY)
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))  # So that lines differ in print, too.
MOST_LINES = len(COLOURS) * len(DASHES)


def look(line: int) -> dict[str, Any]:
    return {"color": COLOURS[line % len(COLOURS)], "linestyle": DASHES[line % len(DASHES)]}


def add_legend(figure: Any, names: Iterable[str]) -> None:
    """The names are given outright, or matplotlib would drop one that starts with an underscore."""
    from matplotlib.lines import Line2D

    labels = [literal(name, 50) for name in names]
    handles = [Line2D([], [], **look(line)) for line in range(len(labels))]
    font = {"family": fonts_for(labels), "size": "small"}
    figure.legend(
        handles, labels, loc="outside right upper", frameon=False, prop=font, ncols=1 + len(labels) // 21
    )


def note_cut(figure: Any, shown: int, count: int, things: str) -> None:
    if shown < count:
        figure.supxlabel(
            f"The first {shown} of {count} {things}. The tables hold them all.", fontsize="small"
        )

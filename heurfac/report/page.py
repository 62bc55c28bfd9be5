"""report.html: one page with no script and no outside resource."""

import base64
import importlib.util
import io
import warnings
from collections.abc import Callable, Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from heurfac.model.errors import InputWarning
from heurfac.problem.problem import Problem
from heurfac.report import summary
from heurfac.report.findings import Findings
from heurfac.report.plots import plot_losses, plot_progress, plot_quantiles
from heurfac.report.site_map import plot_map
from heurfac.report.style import new_figure
from heurfac.report.tables import breakdown, decisive

NAMED_SITES = 12  # In the headline. The table lists them all.


def page(result: Findings, problem: Problem) -> str:
    lines = summary.summary_lines(result)
    validation = [] if result.validation is None else summary.validation_lines(result, result.validation)
    evidence = [*summary.evidence(result), *validation]
    parts = [
        f"<h1>{escape(summary.decision(result, NAMED_SITES))}</h1>",
        f'<p class="lead">{escape(summary.guarantee(result))}</p>',
        _list(line for line in lines[2:] if line not in evidence),
        *_charts(result, problem),
        _section("How far to trust it", _list(evidence)) if evidence else "",
        _decisive_scenario(result, problem),
        "" if result.untouched_scenarios else _late_sites(result),
    ]
    style, body = Path(__file__).with_name("page.css").read_text(encoding="utf-8"), "\n".join(parts)
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>Facility plan</title>\n<style>\n{style}</style>\n</head>\n<body>\n{body}\n"
        "<footer>Made with heurfac, on the model of S. V. Ivanov and V. N. Akmaeva (2021). "
        "A loss is minus a profit. Sites have no capacities.</footer>\n</body>\n</html>\n"
    )


def _charts(result: Findings, problem: Problem) -> list[str]:
    if not importlib.util.find_spec("matplotlib"):
        message = 'The report has no charts, because matplotlib is not installed: pip install ".[report]".'
        warnings.warn(message, InputWarning, stacklevel=2)
        return [f'<p class="note">{escape(message)}</p>']

    def chart(title: str, plot: Callable[..., Any], note: str, size: tuple[float, float] = (5.2, 3.6)) -> str:
        return _section(title, f'<p class="note">{escape(note)}</p>{_image(title, plot, result, size)}')

    if problem.site_points is None:
        note = "A map needs coordinates. Customers are counted in the scenario that sets the quantile."
        first = chart("The sites", plot_map, note, (10, 1.6 + 0.2 * min(len(problem.sites), 20)))
    else:
        first = chart(
            "The map",
            plot_map,
            "Lines show who goes where in the scenario that sets the quantile.",
            (10, 7.5),
        )
    small = []
    if result.scenarios > 1:
        small.append(chart("The loss", plot_losses, "Orange scenarios lose more than the quantile."))
        small.append(chart("The price of reliability", plot_quantiles, "A surer promise is a smaller one."))
    if result.history:
        small.append(chart("The search", plot_progress, f"{result.evaluations:,} plans were evaluated."))
    return [first, f'<div class="pair">{"".join(small)}</div>']


def _image(title: str, plot: Callable[..., Any], result: Findings, size: tuple[float, float]) -> str:
    import matplotlib

    figure, drawing = new_figure(*size), io.BytesIO()
    # Text stays text, so the browser's fonts draw ids in any script.
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        plot(result, figure.subplots())
        figure.savefig(drawing, format="svg", dpi=160, metadata={"Date": None})
    data = base64.b64encode(drawing.getvalue()).decode()
    return f'<img alt="{escape(title)}" src="data:image/svg+xml;base64,{data}">'


def _decisive_scenario(result: Findings, problem: Problem) -> str:
    scenario = decisive(result, problem)
    header, rows = breakdown(result, problem, scenario)
    totals = ["All sites", "", *(sum(row[k] for row in rows) for k in range(2, len(header)))]
    name = f"Scenario {result.scenario_ids[scenario.scenario]}, which sets the quantile"
    return _section(name if result.scenarios > 1 else "The open sites", _table(header, [totals, *rows]))


def _late_sites(result: Findings) -> str:
    rows = [
        [site, 100 * chance]
        for site, chance in sorted(result.late_chance.items(), key=lambda item: -item[1])
        if chance
    ]
    return _section("Sites that may open later", _table(["site", "chance in percent"], rows)) if rows else ""


def _section(title: str, content: str) -> str:
    return f"<section><h2>{escape(title)}</h2>\n{content}</section>"


def _list(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>"


def _text(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return summary.money(value) if isinstance(value, float) else f"{value:,}"


def _table(header: Sequence[str], rows: list[list[Any]]) -> str:
    def cell(tag: str, value: Any, like: Any) -> str:
        kind = "" if isinstance(like, str) else ' class="number"'
        return f"<{tag}{kind}>{escape(_text(value))}</{tag}>"

    head = "".join(
        cell("th", name.replace("_", " "), like) for name, like in zip(header, rows[0], strict=True)
    )
    body = "\n".join(f"<tr>{''.join(cell('td', value, value) for value in row)}</tr>" for row in rows)
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>'

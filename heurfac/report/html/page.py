"""report.html: gather what templates/report.html shows."""

from functools import partial
from typing import Any, NamedTuple

from heurfac.analysis.scenario import Scenario, played, telling
from heurfac.model.levels import Levels
from heurfac.problem.problem import Problem
from heurfac.report.files.tables import breakdown, loads
from heurfac.report.html import coasts
from heurfac.report.html.map_data import map_data
from heurfac.report.html.rendering import LEAFLET, installed, lacking, leaflet, picture, render
from heurfac.report.plots import curves as plots
from heurfac.report.plots.site_map import plot_map
from heurfac.report.text import summary
from heurfac.report.text.assumptions import assumptions, what_was_read
from heurfac.report.text.terms import share, terms_of
from heurfac.report.text.why import why
from heurfac.result.findings import Findings

NAMED_SITES = 12  # In the headline. The tables list them all.
WHEN = ("now", "late", "unserved")  # The order of a scenario's rows.


class Chart(NamedTuple):
    title: str
    note: str
    picture: str


def page(result: Findings, problem: Problem) -> str:
    names = telling(result)
    scenarios = [played(result, problem, v) for v in sorted(names, key=lambda v: -result.losses[v])]
    reasons, located = why(result, problem), problem.site_points is not None
    interactive = located and installed(LEAFLET)
    return render(
        "report.html",
        result=result,
        terms=terms_of(result),
        decision=summary.decision(result, NAMED_SITES),
        promise=summary.promise(result),
        outlook=summary.outlook(result),
        figures=[*summary.figures(result), *([reasons.gain] if reasons.gain else [])],
        trust=summary.trust(result),
        lacking=lacking(_libraries(problem)),
        leaflet=leaflet() if interactive else None,
        map=map_data(result, problem, scenarios, reasons.remarks) if interactive else None,
        still_map=_still_map(result) if located and not interactive else None,
        scenarios=[_scenario(result, problem, one, names) for one in scenarios],
        service=summary.service_lines(result),
        loads=[row for row in loads(result, problem) if row[2]],
        why=reasons,
        late_sites=_late_sites(result, problem),
        charts=_charts(result) if installed("matplotlib") else [],
        read=what_was_read(problem),
        assumptions=assumptions(result, problem),
        method=summary.method(result),
    )


def _libraries(problem: Problem) -> dict[str, tuple[str, str]]:
    wanted = {"matplotlib": ("matplotlib", "charts")}
    if problem.site_points is not None:
        wanted[LEAFLET] = "XStatic-Leaflet", "interactive map"
        if problem.geographic:
            wanted[coasts.PACKAGE] = "basemap-data", "coasts"
    return wanted


def _still_map(result: Findings) -> str | None:
    return picture(partial(plot_map, result), 10, 7.5) if installed("matplotlib") else None


def _scenario(
    result: Findings, problem: Problem, scenario: Scenario, names: dict[int, str]
) -> dict[str, Any]:
    v, rows = scenario.number, breakdown(result, problem, scenario)[1]
    worse = Levels(result.scenarios, result.weights).share(result.losses > result.losses[v])
    return {
        "name": names[v],
        "id": result.scenario_ids[v],
        "loss": float(result.losses[v]),
        "sets_quantile": v == next(iter(names)),
        "worse": None if result.untouched_scenarios else share(worse),
        "rows": sorted(rows, key=lambda row: (WHEN.index(row[1]), row[-1])),
        "unserved": int((~scenario.served & (scenario.demand > 0)).sum()),
    }


def _late_sites(result: Findings, problem: Problem) -> list[tuple[str, float, str, float]]:
    if result.untouched_scenarios:
        return []
    sites = zip(result.late_chance.items(), problem.second_cost.tolist(), strict=True)
    rows = [(site, chance, share(chance), cost) for (site, chance), cost in sites if chance]
    return sorted(rows, key=lambda row: -row[1])


def _charts(result: Findings) -> list[Chart]:
    terms, wanted = terms_of(result), []
    if result.scenarios > 1 and not result.untouched_scenarios:
        wanted += [
            (f"The {terms.noun} in each scenario", "Orange ones miss the promise.", plots.draw_spread),
            ("The price of reliability", "A surer promise is a poorer one.", plots.draw_levels),
        ]
    if result.history:
        wanted.append(("The search", f"{result.evaluations:,} plans were evaluated.", plots.draw_progress))
    return [Chart(title, note, picture(partial(draw, result, terms))) for title, note, draw in wanted]

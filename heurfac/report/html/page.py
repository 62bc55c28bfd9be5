"""report.html: gather what templates/report.html shows."""

from functools import partial
from typing import Any, NamedTuple

from heurfac.analysis.scenario import played, telling
from heurfac.problem.problem import Problem
from heurfac.report.files.tables import loads, networks_of
from heurfac.report.html import coasts
from heurfac.report.html.map_data import map_data
from heurfac.report.html.rendering import LEAFLET, installed, lacking, leaflet, picture, render
from heurfac.report.html.scenarios import scenario_view
from heurfac.report.plots import curves as plots
from heurfac.report.plots.site_map import plot_map
from heurfac.report.text import board, summary
from heurfac.report.text.assumptions import assumptions, what_was_read
from heurfac.report.text.comparison import Row, Table, band_tables, cost_table
from heurfac.report.text.costs import assumed_gains, money_assumptions
from heurfac.report.text.risks import if_lost, worst_failures
from heurfac.report.text.rounding import WHOLE_FROM, places, quantity
from heurfac.report.text.terms import Terms, measure, share, terms_for, what_if
from heurfac.report.text.why import why
from heurfac.result.findings import Findings

NAMED_SITES = 12  # In the headline. The tables list them all.


class Chart(NamedTuple):
    title: str
    note: str
    picture: str


def page(result: Findings, problem: Problem) -> str:
    terms = terms_for(problem, rounds=True)._replace(is_large=abs(result.objective) >= 10 * WHOLE_FROM)
    networks, names = networks_of(result, problem), telling(result)
    shown = sorted(names, key=lambda v: -result.losses[v])
    plays = {name: [played(one, problem, v) for v in shown] for name, one in networks.items()}
    reasons, located = why(result, problem, terms), problem.site_points is not None
    interactive, is_known = located and installed(LEAFLET), not result.untouched_scenarios
    return render(
        "report.html",
        result=result,
        terms=terms,
        title=problem.title,
        what_if=what_if(result.changes),
        decision=summary.decision(result, terms, NAMED_SITES),
        saving=board.saving(result, terms),
        moves=board.moves(result) if result.today else None,
        today=[
            *(assumed_gains(problem, networks, terms) if is_known else ()),
            *board.today_lines(result, terms),
        ],
        promise=summary.promise(result, terms),
        outlook=summary.outlook(result, terms),
        key_figures=board.board_figures(result, terms),
        figures=[*summary.figures(result, terms), *([reasons.gain] if reasons.gain else [])],
        leaflet=leaflet() if interactive else None,
        map=map_data(result, problem, terms, plays, reasons.remarks) if interactive else None,
        still_map=_still_map(result) if located and not interactive else None,
        views={
            name: [scenario_view(result, problem, terms, one, names, name == "Today") for one in scenarios]
            for name, scenarios in plays.items()
        },
        costs=cost_table(problem, networks, terms) if is_known else None,
        bands=band_tables(problem, networks, terms) if is_known else {},
        distances=board.distance_lines(result, terms),
        money=money_assumptions(problem, networks, terms) if is_known else [],
        alternatives_note=board.alternatives_note(result),
        alternatives=_alternatives(result, terms),
        lost=if_lost(result, problem, networks["Plan"], terms),
        failures=worst_failures(result, problem, terms),
        service=summary.service(result),
        loads=_loads(result, problem, terms),
        why=reasons,
        late_sites=_late_sites(result, problem),
        trust=summary.trust(result, terms),
        lacking=lacking(_libraries(problem)),
        charts=_charts(result) if installed("matplotlib") else [],
        read=what_was_read(problem),
        assumptions=assumptions(result, problem, terms),
        method=[summary.method(result), *summary.advice(result)],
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


def _alternatives(result: Findings, terms: Terms) -> Table:
    rows = [
        Row(
            [
                board.difference(result, one.open, terms),
                f"{len(one.open):,}",
                terms.amount(one.objective),
                terms.change(one.objective - result.objective),
            ]
        )
        for one in result.alternatives or ()
    ]
    return Table(["Against the plan", "Sites", measure(result).capitalize(), "Change"], rows)


def _loads(result: Findings, problem: Problem, terms: Terms) -> Table:
    worth = partial(terms.fixed, decimals=places(max((result.capacity_value or {}).values(), default=0)))
    columns: dict[str, tuple[str, Any]] = {
        "capacity": ("Capacity", lambda room: "no limit" if room is None else quantity(room)),
        "load": ("Mean load", quantity),
        "full_chance": ("Full in", share),
        "capacity_value": ("One more unit is worth", worth),
        "turned_away": ("Turned away", quantity),
    }
    known = loads(result, problem)
    rows = [
        Row([terms.site(site), *(columns[name][1](values[i]) for name, values in known.items())])
        for i, site in enumerate(result.sites)
        if known and known["load"][i]
    ]
    return Table(["Site", *(columns[name][0] for name in known)], rows)


def _late_sites(result: Findings, problem: Problem) -> list[tuple[str, float, str, float]]:
    if result.untouched_scenarios:
        return []
    sites = zip(result.late_chance.items(), problem.second_cost.tolist(), strict=True)
    rows = [(site, chance, share(chance), cost) for (site, chance), cost in sites if chance]
    return sorted(rows, key=lambda row: -row[1])


def _charts(result: Findings) -> list[Chart]:
    """That of the search comes last."""
    assert result.problem is not None
    terms, wanted = terms_for(result.problem, rounds=True), []
    if result.scenarios > 1 and not result.untouched_scenarios:
        wanted += [
            (f"The {terms.noun} in each scenario", "Orange ones miss the promise.", plots.draw_spread),
            ("The price of reliability", "A surer promise is a poorer one.", plots.draw_levels),
        ]
    if result.history:
        wanted.append(("The search", f"{result.evaluations:,} plans were evaluated.", plots.draw_progress))
    return [Chart(title, note, picture(partial(draw, result, terms))) for title, note, draw in wanted]

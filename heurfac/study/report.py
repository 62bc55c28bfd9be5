"""A study's report.html: its cases side by side, for each of its problems."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from heurfac.model.phrases import counted
from heurfac.problem.generators import parse_name
from heurfac.problem.problem import Problem
from heurfac.report.html.rendering import installed, picture, render
from heurfac.report.plots.style import BLUE, axes, literal, percent_axis
from heurfac.report.text.comparison import Row, Table
from heurfac.report.text.terms import PROFIT, Terms, share, terms_for
from heurfac.study.grid import varied_keys
from heurfac.study.inputs import source_of
from heurfac.study.scores import Score, naming_keys, title_of

MOST_PROBLEMS, MOST_CASES = 12, 200  # On the page. The tables hold them all.
MOST_LABELS = 16  # Cases that a chart, or the table of sites, can name.
_REACH = "share of the demand within the service distance"


class Case(NamedTuple):
    """The runs that differ only in their seed."""

    title: str
    records: list[dict[str, Any]]

    def mean(self, name: str) -> float | None:
        values = [record.get(name) for record in self.records]
        return None if None in values else float(np.mean(np.array(values, float)))

    @property
    def size(self) -> float:
        return float(np.mean([len(record["open"]) for record in self.records]))

    @property
    def shares(self) -> dict[str, float]:
        counts = Counter(site for record in self.records for site in record["open"])
        return {site: count / len(self.records) for site, count in counts.items()}


def study_page(scores: list[Score], problems: Mapping[str, Problem], warnings: list[str]) -> str:
    by_problem = defaultdict(list)
    for score in (score for score in scores if score.is_ok):
        by_problem[score.run.settings["problem"]].append(score)
    titles = {problem.title for problem in problems.values()}
    errors = [score.record.get("error", "No solution was found.") for score in scores if not score.is_ok]
    hidden = len(by_problem) - MOST_PROBLEMS
    return render(
        "study.html",
        title=(titles.pop() if len(titles) == 1 else "") or "The cases side by side",
        failed=f"{counted(len(errors), 'run')} gave no plan. The first: {errors[0]}" if errors else "",
        groups=[_group(name, own, problems) for name, own in list(by_problem.items())[:MOST_PROBLEMS]],
        warnings=list(
            dict.fromkeys([*warnings, *(one for score in scores for one in score.record.get("warnings", ()))])
        ),
        lacking=f"summary.csv has {counted(hidden, 'more problem')}." if hidden > 0 else "",
    )


def _group(name: str, scores: list[Score], problems: Mapping[str, Problem]) -> dict[str, Any]:
    problem = problems.get(source_of(scores[0].run))  # A generated one stays with the workers.
    terms = PROFIT._replace(rounds=True) if problem is None else terms_for(problem, rounds=True)
    ids = problem.sites if problem else tuple(map(str, range(parse_name(scores[0].run.problem).sites)))
    every = _cases(scores)
    cases, has_one_map = every[:MOST_CASES], len({score.run.problem for score in scores}) == 1
    measures = " or ".join(dict.fromkeys(_measure(score, terms) for score in scores))
    notes = [f"Each case gives its {measures}{terms.per and ', for' + terms.per}."]
    if any(record.get("one_off_cost") for case in cases for record in case.records):
        notes.append("It includes the share of the one-off cost.")
    if _charges_distance(cases):
        notes.append("Nobody pays the distance charge, far_cost, so the chart against service leaves it out.")
    if any(len(case.records) > 1 for case in cases):
        notes.append("The figures are means over the seeds.")
    if len(every) > len(cases):
        notes.append(f"summary.csv has {counted(len(every) - len(cases), 'more case')}.")
    sites = _by_presence(every, ids)
    return {
        "problem": name,
        "lead": _lead(every, sites, has_one_map),
        "cases": _table(cases, terms),
        "notes": notes,
        "charts": _charts(cases, terms) if installed("matplotlib") else {},
        "sites": {kind: list(map(terms.site, own)) for kind, own in sites.items()} if has_one_map else {},
        "matrix": _matrix(cases, sites["some"], terms),
    }


def _measure(score: Score, terms: Terms) -> str:
    if score.record["scenarios"] == 1:
        return terms.noun
    names = {"mean": "average {}", "cvar": "average {} in the worst scenarios"}
    return names.get(score.run.criterion.name, "promised {}").format(terms.noun)


def _cases(scores: list[Score]) -> list[Case]:
    runs = [score.run for score in scores]
    keys, records = naming_keys([run.labels for run in runs], varied_keys(runs)), defaultdict(list)
    for score in scores:
        # Ids alone would not say whether they must open or close.
        labels = {
            key: f"{key} {value or 'none'}"
            for key, value in score.run.labels.items()
            if key in ("open", "close")
        }
        records[title_of(score.run.labels | labels, keys) or "as given"].append(score.record)
    return [Case(title, own) for title, own in records.items()]


def _by_presence(cases: list[Case], ids: tuple[str, ...]) -> dict[str, list[str]]:
    shares = [case.shares for case in cases]
    total = {site: sum(own.get(site, 0) for own in shares) for site in ids}
    return {
        "every": [site for site in ids if total[site] == len(cases)],
        "some": sorted((site for site in ids if 0 < total[site] < len(cases)), key=lambda site: -total[site]),
        "none": [site for site in ids if not total[site]],
    }


def _lead(cases: list[Case], sites: dict[str, list[str]], has_one_map: bool) -> str:
    if not has_one_map:
        return f"{counted(len(cases), 'case')}, on a problem that differs by seed."
    always, some, never = (len(own) for own in sites.values())
    verb = "is" if always == 1 else "are"
    return (
        f"Across {counted(len(cases), 'case')}, {counted(always, 'site')} {verb} open in every one, "
        f"{some:,} in some and {never:,} in none."
    )


def _table(cases: list[Case], terms: Terms) -> Table:
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "objective": (terms.noun.capitalize(), terms.amount),
        "mean_without_far_cost": ("Average without the distance charge", terms.amount),
        "today_objective": ("With today's sites", terms.amount),
        "one_off_cost": ("One-off cost", terms.about),
        "mean_distance": ("Mean distance", terms.distance),
        "within_share": ("Within reach", share),
        "unserved_share": ("Unserved", share),
        "optimal": ("Proven best", lambda part: "yes" if part == 1 else share(part) if part else "no"),
    }
    shown = {
        name: column
        for name, column in columns.items()
        if name == "objective" or any(case.mean(name) for case in cases)
    }
    if not _charges_distance(cases):
        shown.pop("mean_without_far_cost", None)
    rows = []
    for case in cases:
        cells = [
            "" if (value := case.mean(name)) is None else write(value) for name, (_, write) in shown.items()
        ]
        rows.append(Row([case.title, f"{case.size:.4g}", *cells]))
    return Table(["Case", "Sites", *(header for header, _ in shown.values())], rows)


def _charges_distance(cases: list[Case]) -> bool:
    return any(case.mean("mean_without_far_cost") != case.mean("mean") for case in cases)


def _matrix(cases: list[Case], sites: list[str], terms: Terms) -> Table:
    """Which case opens each of the sites that only some do."""
    shares = [case.shares for case in cases]

    def mark(part: float) -> str:
        return "open" if part == 1 else share(part) if part else ""

    rows = [Row([terms.site(site), *(mark(own.get(site, 0)) for own in shares)]) for site in sites]
    return Table(["Site", *(case.title for case in cases)], rows if len(cases) <= MOST_LABELS else [])


def _charts(cases: list[Case], terms: Terms) -> dict[str, str]:
    noun, charts = terms.noun.capitalize(), dict[str, Any]()
    sizes, values = [case.size for case in cases], [case.mean("objective") for case in cases]
    charts[f"{noun} against the number of sites"] = (sizes, values, "number of sites", terms.noun)
    within, values = (
        [case.mean(name) for case in cases] for name in ("within_share", "mean_without_far_cost")
    )
    if None not in (*within, *values):
        charts[f"{noun} against service"] = (within, values, _REACH, f"average {terms.noun}")
    return {name: picture(partial(_draw, cases, terms, *chart)) for name, chart in charts.items()}


def _draw(
    cases: list[Case], terms: Terms, across: Any, losses: Any, xlabel: str, ylabel: str, ax: Any
) -> None:
    values, unit = list(map(terms.of, losses)), (terms.currency + terms.per).strip()
    axes(ax).plot(across, values, "o", color=BLUE)
    ax.margins(0.18, 0.14)
    (left, right), (low, high), taken = ax.get_xlim(), ax.get_ylim(), list[tuple[float, float]]()
    for case, x, y in zip(cases[:MOST_LABELS], across, values, strict=False):
        if all(abs(x - a) > (right - left) / 4 or abs(y - b) > (high - low) / 16 for a, b in taken):
            ax.annotate(
                literal(case.title), (x, y), (0, 6), textcoords="offset points", ha="center", fontsize=8
            )
            taken.append((x, y))
    ax.set(xlabel=xlabel, ylabel=literal(f"{ylabel} ({unit})" if unit else ylabel, 60))
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    if xlabel == _REACH:
        percent_axis(ax.xaxis)
    else:
        ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)

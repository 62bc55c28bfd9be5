"""A result in a notebook's cell."""

from heurfac.report.files.tables import networks_of
from heurfac.report.html.rendering import render
from heurfac.report.text.comparison import cost_table
from heurfac.report.text.summary import summary_lines
from heurfac.report.text.terms import terms_for
from heurfac.result.findings import Findings


def notebook_html(result: Findings) -> str:
    problem, costs = result.problem, None
    if problem is not None and not result.untouched_scenarios:
        costs = cost_table(problem, networks_of(result, problem), terms_for(problem, rounds=True))
    return render("notebook.html", lines=summary_lines(result), costs=costs, scenarios=result.scenarios)

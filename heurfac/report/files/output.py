"""Everything that `--out` writes."""

import html
import importlib.util
import os
from dataclasses import replace
from pathlib import Path

from heurfac.io.files import writable_folder, write_text
from heurfac.io.ownership import refuse_foreign
from heurfac.io.publish import publish
from heurfac.model.errors import holding_warnings, noting_warnings
from heurfac.problem.problem import Problem
from heurfac.report.files.geojson import write_geojson
from heurfac.report.files.tables import networks_of, write_tables
from heurfac.report.html.page import page
from heurfac.result.file import write_result
from heurfac.result.findings import Findings, solved_problem

WORKBOOK = "result.xlsx"
TABLES: tuple[str, ...] = (
    "plan.csv",
    "late_openings.csv",
    "losses.csv",
    "assignments.csv",
    "breakdown.csv",
    "flows.csv",
)
TABLES += ("sourcing.csv", "cost_split.csv", "alternatives.csv")
FILES = (WORKBOOK, *TABLES, "plan.geojson", "report.html", "result.json")


def check_folder(folder: str | os.PathLike[str], problem: Problem) -> Path:
    """Refuse now what would be refused after the work."""
    unwritten = {
        WORKBOOK: not importlib.util.find_spec("openpyxl"),
        "flows.csv": problem.overflow != "rerouted",
    }
    path = writable_folder(folder)
    refuse_foreign(path, [name for name in FILES if not unwritten.get(name)])
    return path


def write(result: Findings, folder: str | os.PathLike[str]) -> Path:
    """Write result.json, the tables and the report, all or none. Return the folder that holds them."""
    problem = solved_problem(result, "Writing a report")
    result = replace(result, operation=networks_of(result, problem)["Plan"])  # Each file would work it out.

    def fill(drafts: Path) -> None:
        with noting_warnings() as raised:
            write_tables(result, problem, drafts)
            write_geojson(result, problem, drafts / "plan.geojson")
            text = page(result, problem)
        warned = replace(result, warnings=tuple(dict.fromkeys([*result.warnings, *raised])))
        if any(warning not in html.unescape(text) for warning in raised):
            with holding_warnings():  # They have just been given.
                text = page(warned, problem)
        write_text(drafts / "report.html", text)
        write_result(warned, drafts / "result.json")

    return publish(check_folder(folder, problem), FILES, fill)

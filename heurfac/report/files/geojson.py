"""plan.geojson: the sites as points, for a GIS."""

import json
from pathlib import Path

from heurfac.io.files import write_text
from heurfac.problem.problem import Problem
from heurfac.report.files.tables import plan, with_names
from heurfac.result.findings import Findings

FORMAT_VERSION = 1


def write_geojson(result: Findings, problem: Problem, path: Path) -> None:
    """GeoJSON knows only longitude and latitude, so other problems get no file."""
    if problem.site_points is None or not problem.geographic:
        return
    chance = dict.fromkeys(result.sites) if result.untouched_scenarios else result.late_chance
    table = with_names(plan(result, problem), problem) | {"late_chance": list(chance.values())}
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": point},
            "properties": {name: column[i] for name, column in table.items()},
        }
        for i, point in enumerate(problem.site_points.tolist())
    ]
    head = {"type": "FeatureCollection", "format_version": FORMAT_VERSION, "generator": "heurfac"}
    write_text(path, json.dumps(head | {"features": features}, allow_nan=False, ensure_ascii=False) + "\n")

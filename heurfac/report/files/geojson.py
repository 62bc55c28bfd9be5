"""plan.geojson: the sites as points, for a GIS."""

import json
from pathlib import Path

from heurfac.io.files import write_text
from heurfac.problem.problem import Problem
from heurfac.result.findings import Findings

FORMAT_VERSION = 1


def write_geojson(result: Findings, problem: Problem, path: Path) -> None:
    """GeoJSON knows only longitude and latitude, so other problems get no file."""
    if problem.site_points is None or not problem.geographic:
        return
    chance = dict.fromkeys(result.sites) if result.untouched_scenarios else result.late_chance
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": problem.site_points[i].tolist()},
            "properties": {
                "site": site,
                "open": result.u[i],
                "first_cost": float(problem.first_cost[i]),
                "status": problem.status[i],
                "late_chance": chance[site],
            },
        }
        for i, site in enumerate(result.sites)
    ]
    head = {"type": "FeatureCollection", "format_version": FORMAT_VERSION, "generator": "heurfac"}
    write_text(path, json.dumps(head | {"features": features}, allow_nan=False, ensure_ascii=False) + "\n")

"""The map's data, and plan.geojson."""

import json
import re

import numpy as np
import pytest
from cases import SAMPLES
from matplotlib.path import Path as Outline

import heurfac as hf
from heurfac.report.html import coasts, map_data

STORED = SAMPLES / "v1" / "written"


def data_of(page):
    return json.loads(re.search(r'id="map-data">(.*?)</script>', page.source)[1])


def on_land(backdrop, point):
    return any(Outline(ring).contains_point(point) for ring in backdrop["land"])


@pytest.mark.parametrize(
    ("land", "sea"),
    [
        ([(-122.44, 37.76), (-122.2, 37.8)], [(-122.33, 37.7), (-122.6, 37.75)]),  # San Francisco Bay
        ([(10, 50), (12.5, 42), (-4, 40)], [(3, 56), (5, 41)]),
        ([(10, 50), (-100, 40), (135, -25)], [(-30, 30), (80, -20)]),
        ([(178, -17.8), (188.2, -13.92)], [(183, -16)]),  # Fiji and Samoa, across the date line
    ],
)
@pytest.mark.slow
def test_the_coasts_part_land_from_sea_and_stay_light(land, sea):
    backdrop = coasts.backdrop(np.array(land + sea, float))
    assert [on_land(backdrop, point) for point in land + sea] == [True] * len(land) + [False] * len(sea)
    assert len(json.dumps(backdrop)) < 900_000


def test_points_on_both_sides_of_the_date_line_stay_together(towns, report):
    pacific = towns.replace(site_points=[[178, -18], [-172, -14], [-175, -21]], customer_points=None)
    sites = data_of(report(hf.solve(pacific)))["sites"]
    assert [site["point"][0] for site in sites] == [178, 188, 185]


def test_a_crowded_map_thins_out_but_keeps_every_open_site(report, monkeypatch):
    monkeypatch.setattr(map_data, "MOST_SITES", 3)
    monkeypatch.setattr(map_data, "MOST_CUSTOMERS", 10)
    problem = hf.generate("regional-14-40-5-1")
    result = hf.solve(problem, hf.FixedLevel(0.5))
    page = report(result)
    data = data_of(page)
    ids = [site["id"] for site in data["sites"]]
    assert set(result.open) <= set(ids) and len(ids) < 14 and "a random 10 of the 40 customers" in page.text
    is_open = set(result.open + result.recourse[int(np.argsort(result.losses)[2])])
    for customer, place in zip(data["customers"], data["scenarios"][1]["goes_to"], strict=True):
        ranking = [problem.sites[i] for i in problem.preferences[problem.customers.index(customer)]]
        assert ids[place] == next(site for site in ranking if site in is_open)


def test_the_geojson_keeps_its_format(towns, tmp_path):
    hf.write(hf.solve(towns, hf.FixedLevel(0.8)), tmp_path)
    written, stored = (json.loads((folder / "plan.geojson").read_bytes()) for folder in (tmp_path, STORED))
    assert written == stored


def test_plain_coordinates_get_no_geojson_and_leave_no_stale_one(towns, tmp_path):
    hf.write(hf.solve(towns), tmp_path)
    hf.write(hf.solve(towns.replace(geographic=False)), tmp_path)
    assert not (tmp_path / "plan.geojson").exists()

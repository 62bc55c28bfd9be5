"""Geometries as points, and coordinate systems. Only what is unusual needs shapely or pyproj."""

import json
import re
from typing import Any

from heurfac.runtime.extras import require

_USUAL_DEGREES = re.compile(r"CRS84|\b(4326|4269|4258)\b")


def centroid(geometry: dict[str, Any] | bytes | str) -> tuple[float, float] | None:
    """Of GeoJSON, WKB or WKT. None if it is empty. Raises ValueError if it is none of them."""
    shapely = require("shapely", "tables", "A geometry that is not a plain point")
    try:
        if isinstance(geometry, dict):
            shape = shapely.from_geojson(json.dumps(geometry))
        else:
            shape = shapely.from_wkb(geometry) if isinstance(geometry, bytes) else shapely.from_wkt(geometry)
    except shapely.errors.ShapelyError as error:
        raise ValueError(str(error)) from None
    if shape.is_empty:
        return None
    west, _, east, _ = shape.bounds
    if west < -170 and 170 < east <= 180 and abs(shapely.get_coordinates(shape)[:, 0]).min() > 90:
        # It lies across the date line, and its middle is not on the far side of the earth.
        middle = shapely.transform(shape, lambda points: points + (points[:, :1] < 0) * [360, 0]).centroid
        return (middle.x + 180) % 360 - 180, middle.y
    return shape.centroid.x, shape.centroid.y


def is_in_degrees(system: str) -> bool | None:
    """None for a system that is not known."""
    if _USUAL_DEGREES.search(system):
        return True
    found = _looked_up(system)
    return None if found is None else found.is_geographic and found.axis_info[0].unit_name == "degree"


def are_alike(system: str, other: str) -> bool:
    """Whether these are two names for one system."""
    return system == other or ((found := _looked_up(system)) is not None and found == _looked_up(other))


def _looked_up(system: str) -> Any:
    try:
        import pyproj
    except ImportError:
        return None
    try:
        return pyproj.CRS.from_user_input(system)
    except pyproj.exceptions.CRSError:
        return None

"""GeoJSON features as a table: their properties, and two columns of coordinates."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.io.file_types import AS_TABLE, GEOJSON, refuse_foreign, suffix_of
from heurfac.io.tables.formats.frames import frame_grid
from heurfac.io.tables.formats.geometry import centroid, is_in_degrees
from heurfac.io.tables.formats.grid import Grid
from heurfac.io.tables.names import names_of, plain
from heurfac.io.text import read_text
from heurfac.model.errors import InputError
from heurfac.model.phrases import counted

_SEEN_BYTES = 4096


def is_geojson(path: Path) -> bool:
    if (suffix := suffix_of(path)) != ".json":
        return suffix in GEOJSON
    with path.open("rb") as file:
        start = file.read(_SEEN_BYTES)
        file.seek(max(path.stat().st_size - _SEEN_BYTES, 0))  # An object's members come in any order.
        return b'"FeatureCollection"' in start + file.read()


def geojson_grid(path: Path) -> Grid:
    try:
        document = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"This is not valid GeoJSON: {error}.") from None
    features = _features(document)
    system = _system(document.get("crs"))
    axes = ("lon", "lat") if is_in_degrees(system) else ("x", "y")
    rows = [_row(feature, number, axes) for number, feature in enumerate(features, 1)]
    names = dict.fromkeys(name for row in rows for name in row)
    grid = frame_grid(str(path), {name: [row.get(name) for row in rows] for name in names})
    if len(grid.rows) < len(rows):
        raise InputError(f"Feature {np.setdiff1d(np.arange(1, len(rows) + 1), grid.rows)[0]} is empty.")
    if shapes := sum(_is_shape(feature.get("geometry")) for feature in features):
        grid.notes.append(f"not points, so each stands at its centroid: {counted(shapes, 'feature')}")
    grid.system = system
    return grid


def _system(crs: Any) -> str:
    properties = crs.get("properties") if isinstance(crs, dict) else None
    if not isinstance(properties, dict):
        return str(crs or "CRS84")
    return f"EPSG:{properties['code']}" if "code" in properties else str(properties.get("name", crs))


def _is_shape(geometry: Any) -> bool:
    return bool(geometry) and geometry["type"] != "Point"


def _features(document: Any) -> list[Any]:
    kind = document.get("type") if isinstance(document, dict) else None
    features = [document] if kind == "Feature" else kind == "FeatureCollection" and document.get("features")
    if not isinstance(features, list):
        refuse_foreign("JSON, but no GeoJSON FeatureCollection", AS_TABLE)
    if not features:
        raise InputError("The table is empty.")
    return list(features)


def _row(feature: Any, number: int, axes: tuple[str, str]) -> dict[str, Any]:
    try:
        geometry, properties = feature.get("geometry"), dict(feature.get("properties") or {})
        place = centroid(geometry) if _is_shape(geometry) else geometry and geometry["coordinates"][:2]
        point = dict(zip(axes, place, strict=True)) if place else {}
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"Feature {number} is not a valid GeoJSON point, line or polygon.") from None
    copies = set().union(*map(names_of, point))  # The geometry is what counts.
    row = {
        name: json.dumps(value) if isinstance(value, dict | list) else value
        for name, value in properties.items()
        if plain(name) not in copies
    }
    has_own_id = "id" in feature and not {"id", "name"} & set(map(plain, row))
    return ({"id": str(feature["id"])} if has_own_id else {}) | row | point

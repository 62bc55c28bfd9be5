"""GeoJSON points as a table: their properties, and two columns of coordinates."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.io.file_types import AS_TABLE, GEOJSON, refuse_foreign, suffix_of
from heurfac.io.tables.formats.frames import frame_grid
from heurfac.io.tables.formats.grid import Grid
from heurfac.io.tables.names import names_of, plain
from heurfac.io.text import read_text
from heurfac.model.errors import InputError

_DEGREES = re.compile(r"CRS84|\b(4326|4269|4258)\b")


def is_geojson(path: Path) -> bool:
    if (suffix := suffix_of(path)) != ".json":
        return suffix in GEOJSON
    with path.open("rb") as file:
        return b'"FeatureCollection"' in file.read(4096)


def geojson_grid(path: Path) -> Grid:
    try:
        document = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"This is not valid GeoJSON: {error}.") from None
    features = _features(document)
    axes = ("lon", "lat") if _DEGREES.search(str(document.get("crs") or "CRS84")) else ("x", "y")
    rows = [_row(feature, number, axes) for number, feature in enumerate(features, 1)]
    names = dict.fromkeys(name for row in rows for name in row)
    grid = frame_grid(str(path), {name: [row.get(name) for row in rows] for name in names})
    if len(grid.rows) < len(rows):
        raise InputError(f"Feature {np.setdiff1d(np.arange(1, len(rows) + 1), grid.rows)[0]} is empty.")
    return grid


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
        if geometry and geometry["type"] != "Point":
            raise InputError(
                f"Feature {number} is a {geometry['type']}, and only points are read. Export the centroids."
            )
        point = dict(zip(axes, geometry["coordinates"][:2], strict=True)) if geometry else {}
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"Feature {number} is not a valid GeoJSON point.") from None
    copies = set().union(*map(names_of, point))  # The geometry is what counts.
    row = {
        name: json.dumps(value) if isinstance(value, dict | list) else value
        for name, value in properties.items()
        if plain(name) not in copies
    }
    has_own_id = "id" in feature and not {"id", "name"} & set(map(plain, row))
    return ({"id": str(feature["id"])} if has_own_id else {}) | row | point

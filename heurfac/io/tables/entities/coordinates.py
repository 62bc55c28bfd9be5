"""The coordinates of sites and customers, and those that are probably wrong: swapped, or far off."""

import re
from typing import NamedTuple

import numpy as np

from heurfac.io.tables.formats.geometry import is_in_degrees
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList, as_text
from heurfac.model.checks import Array
from heurfac.model.phrases import some
from heurfac.problem.distances import EARTH_RADIUS

FAR = 6  # Times the distance from the middle at which the others end.
FEWEST = 5  # With fewer points, none is odd.
SWAP_KILOMETRES = 200  # Tables closer than this may well be neighbours.
_POINT_START = r"(?i)(?:SRID=(\d+); ?)?POINT ?[ZM]* ?\("
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_POINT = re.compile(rf"{_POINT_START} ?({_NUMBER}) +({_NUMBER})(?: +{_NUMBER})* ?\)")


class Points(NamedTuple):
    """Longitude and latitude, or x and y. A blank is NaN."""

    values: Array
    geographic: bool
    table: Table
    system: str = ""  # As the file names it.


def in_space(points: Points) -> Array:
    if not points.geographic:
        return points.values
    lon, lat = np.radians(points.values).T
    return EARTH_RADIUS * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def read_points(table: Table | None, coordinates: str | None = None) -> Points | None:
    """`coordinates` is that setting."""
    if table is None:
        return None
    pairs = ("lon", "lat"), ("x", "y")
    across, up = max(pairs, key=lambda pair: sum(table.has(one) + (one in table.section) for one in pair))
    if not (table.has(across) and table.has(up)):
        if found := _text_points(table, coordinates):
            return found
        if not (table.has(across, loosely=False) or table.has(up, loosely=False)):
            return None
    values = np.column_stack([table.numbers(column, blank=True, negative=True) for column in (across, up)])
    geographic = coordinates == "degrees" if coordinates else across == "lon"
    for column, amounts, most in zip((across, up), values.T, (360, 90), strict=True):
        if geographic and (beyond := np.abs(amounts) > most).any():
            question = "or are these x and y" if across == "lon" else "or are these not degrees"
            remedy = f"It must lie from -{most} to {most}. Are lat and lon swapped, {question}?"
            table.reject(int(beyond.argmax()), table.take(column), remedy)
    return Points(values, geographic, table, table.system)


def _text_points(table: Table, coordinates: str | None) -> Points | None:
    """A column of POINT (x y). These are longitude and latitude, if they can be."""
    firsts = (next(filter(None, map(as_text, column.cells(20))), "") for column in table.columns)
    k = next((k for k, text in enumerate(firsts) if re.match(_POINT_START, text)), None)
    if k is None:
        return None
    values, systems = np.full((len(table), 2), np.nan), set()
    for row, text in enumerate(map(as_text, table.columns[k].cells())):
        if match := _POINT.fullmatch(text):
            values[row] = float(match[2]), float(match[3])
            systems.add(f"EPSG:{match[1]}" if match[1] else table.system or "EPSG:4326")
        elif text and text.upper() != "POINT EMPTY":
            table.reject(row, k, "Write a point, such as POINT (9.99 53.55).")
    in_range = not (np.abs(values) > (180, 90)).any()
    if coordinates == "degrees" and not in_range:
        table.fail(f"The points in {table.header[k]!r} are beyond the range of degrees.")
    geographic = coordinates == "degrees" if coordinates else in_range and all(map(is_in_degrees, systems))
    table.use(k, "lon and lat" if geographic else "x and y")
    return Points(values, geographic, table, min(systems - {"EPSG:4326"}, default=""))


def map_fields(sites: Points | None, customers: Points | None) -> dict:
    """Coordinates for the map, from each table that has them all."""
    fields: dict = {}
    for name, one in ("site_points", sites), ("customer_points", customers):
        if one and np.isnan(one.values).any():
            one.table.warn("Some coordinates are blank, so the map leaves this table out.")
        elif one and fields.setdefault("geographic", one.geographic) == one.geographic:
            fields[name] = one.values - 360 * ((one.values > 180) & one.geographic)  # Maps end at 180.
    return fields


def warn_of_degrees(sites: Points, customers: Points) -> None:
    """For x and y that distances are taken from, where nothing says what they are."""
    values = np.vstack([sites.values, customers.values])
    low, high = values.min(axis=0), values.max(axis=0)
    sizes, width = np.sort(np.abs(values).max(axis=0)), (high - low).max()
    if sizes[0] > 90 or sizes[1] > 180 or (sites.system and is_in_degrees(sites.system) is not None):
        return
    # A made-up plane starts near 0, or has whole numbers. Places on the earth lie off both axes, or all over.
    off_origin = np.maximum(low, -high).max() > max(0.3 * width, 4)
    worldwide = width > 100 and low[0] < -50 and sizes[0] < 72
    if sites.system or ((off_origin or worldwide) and (values % 1).any()):
        cause = f"The system {sites.system!r} is not known" if sites.system else "x and y look like degrees"
        sites.table.warn(
            f"{cause}, but distances are measured on a plane. At the top of problem.toml set "
            'coordinates = "degrees" if x is the longitude and y the latitude, or else coordinates = "plane".'
        )


def check_points(sites: Points | None, customers: Points | None, known: dict[str, IdList]) -> None:
    tables = {"site": sites, "customer": customers}
    given = {kind: one for kind, one in tables.items() if one and len(_placed(one))}
    if len({one.geographic for one in given.values()}) != 1:
        return
    if sites and customers and len(given) == 2 and _warn_of_apart(sites, customers):
        return
    everyone = np.unique(np.vstack([_placed(one) for one in given.values()]), axis=0)
    middle = np.median(everyone, axis=0)
    reach = _usual_reach(np.sort(_from(middle, everyone)))
    for kind, one in given.items():
        _warn_of_strays(one, known[kind], middle, reach)


def _placed(points: Points) -> Array:
    return in_space(points)[~np.isnan(points.values).any(axis=1)]


def _swapped(points: Points) -> Points:
    return points._replace(values=points.values[:, ::-1])


def _from(middle: Array, places: Array) -> Array:
    return np.linalg.norm(places - middle, axis=-1)


def _warn_of_apart(sites: Points, customers: Points) -> bool:
    """Whether the two tables lie in different parts of the world."""
    here, there = _placed(sites), _placed(customers)
    middles = np.median(here, axis=0), np.median(there, axis=0)
    spread = max(np.median(_from(middle, one)) for middle, one in zip(middles, (here, there), strict=True))
    gap, gap_if_swapped = _from(*middles), _from(np.median(_placed(_swapped(sites)), axis=0), middles[1])
    if sites.geographic and gap > max(3 * spread, 3 * gap_if_swapped, SWAP_KILOMETRES):
        remedy = "With lat and lon swapped in one of the two tables, they would lie together. Swap them back."
    elif spread and gap > 4 * FAR * spread:
        remedy = "Check that both tables use the same units, signs and order of coordinates."
    else:
        return False
    sites.table.warn(f"The sites lie far from the customers of {customers.table.source}. {remedy}")
    return True


def _usual_reach(distances: Array) -> float:
    """Where the sorted distances leap, if only a few lie beyond."""
    few = max(len(distances) // 10, 1)
    inner, outer = distances[-few - 1 : -1], distances[-few:]
    if len(distances) < FEWEST or not (leaps := (outer > FAR * inner) & (inner > 0)).any():
        return np.inf
    return float(inner[leaps.argmax()])


def _warn_of_strays(points: Points, known: IdList, middle: Array, reach: float) -> None:
    far = np.flatnonzero(_from(middle, in_space(points)) > 2 * reach)
    if not len(far):
        return
    swapped = points.geographic and (_from(middle, in_space(_swapped(points))[far]) <= 2 * reach).any()
    question = "Are lat and lon swapped there?" if swapped else "Check the coordinates."
    names = some(f"{known.ids[row]!r} (row {points.table.row_number(row)})" for row in far.tolist())
    points.table.warn(f"Far from all other points: {names}. {question}")

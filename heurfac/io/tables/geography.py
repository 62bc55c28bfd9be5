"""Coordinates that are probably wrong: swapped, or far from all the others."""

import numpy as np

from heurfac.io.tables.distances import in_space
from heurfac.io.tables.labels import Known
from heurfac.io.tables.places import Points
from heurfac.model.checks import Array
from heurfac.model.phrases import some

FAR = 6  # Times the distance from the middle at which the others end.
FEWEST = 5  # With fewer points, none is odd.
SWAP_KILOMETRES = 200  # Tables closer than this may well be neighbours.


def doubt_points(sites: Points | None, customers: Points | None, known: dict[str, Known]) -> None:
    given = {
        kind: one for kind, one in (("site", sites), ("customer", customers)) if one and len(_placed(one))
    }
    if len({one.geographic for one in given.values()}) != 1:
        return
    if sites and customers and len(given) == 2 and _doubt_apart(sites, customers):
        return
    everyone = np.unique(np.vstack([_placed(one) for one in given.values()]), axis=0)
    middle = np.median(everyone, axis=0)
    reach = _usual_reach(np.sort(_from(middle, everyone)))
    for kind, one in given.items():
        _doubt_strays(one, known[kind], middle, reach)


def _placed(points: Points) -> Array:
    return in_space(points)[~np.isnan(points.values).any(axis=1)]


def _swapped(points: Points) -> Points:
    return points._replace(values=points.values[:, ::-1])


def _from(middle: Array, places: Array) -> Array:
    return np.linalg.norm(places - middle, axis=-1)


def _doubt_apart(sites: Points, customers: Points) -> bool:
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


def _doubt_strays(points: Points, known: Known, middle: Array, reach: float) -> None:
    far = np.flatnonzero(_from(middle, in_space(points)) > 2 * reach)
    if not len(far):
        return
    fit_if_swapped = (_from(middle, in_space(_swapped(points))[far]) <= 2 * reach).any()
    question = (
        "Are lat and lon swapped there?" if points.geographic and fit_if_swapped else "Check the coordinates."
    )
    names = some(f"{known.ids[row]!r} (row {points.table.row_number(row)})" for row in far.tolist())
    points.table.warn(f"Far from all other points: {names}. {question}")

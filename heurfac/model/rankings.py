"""Customers' rankings, as a matrix of site positions padded with -1."""

from typing import Any

import numpy as np

from heurfac.model.checks import Array, frozen, reject, shaped
from heurfac.model.errors import InputError, suggest


def rankings(given: Any, sites: tuple[str, ...]) -> Array:
    """Check a padded matrix, or rows of any length that hold site positions or site ids."""
    if not isinstance(given, np.ndarray) or given.dtype.kind in "OU":
        given = _padded(given, sites)
    if given.dtype.kind not in "iuf":
        raise InputError(f"preferences must hold site positions, not values of type {given.dtype}.")
    shaped("preferences", given, customers=None, ranks=None)
    remedy = f"Use site positions from 0 to {len(sites) - 1}, and -1 to pad a row."
    if given.dtype.kind == "f":
        reject("preferences", given, given != np.round(given), remedy)
    if given.min() < -1 or given.max() >= len(sites):
        reject("preferences", given, (given < -1) | (given >= len(sites)), remedy)
    matrix = given.astype(np.int32, order="C")
    holes = (matrix[:, :-1] < 0) & (matrix[:, 1:] >= 0)
    reject("preferences", matrix, holes, "Padding belongs at the end of a row, after the last site.")
    _reject_repeats(matrix, sites)
    return frozen(matrix)


def ranked_by(key: Array) -> Array:
    """Rank each column of a sites x customers matrix: least first, ties by site, no infinite ones."""
    order = np.argsort(key.T, axis=1, kind="stable")
    return np.where(np.take_along_axis(key.T, order, axis=1) < np.inf, order, -1)


def is_ranked(preferences: Array, sites: int) -> Array:
    """Sites x customers: whether the customer's ranking has the site."""
    mask = np.zeros((len(preferences), sites + 1), bool)  # The last column takes the padding, -1.
    np.put_along_axis(mask, preferences, True, axis=1)
    return mask[:, :-1].T


def choices(preferences: Array, is_open: Array) -> Array:
    """Return each customer's favourite open site, or -1 where there is none."""
    available = np.append(is_open, False)[preferences]
    favourite = preferences[np.arange(len(preferences)), available.argmax(axis=1)]
    return np.where(available.any(axis=1), favourite, -1)


def _padded(given: Any, sites: tuple[str, ...]) -> Array:
    position = {site: i for i, site in enumerate(sites)}

    def find(site: Any) -> Any:
        if isinstance(site, str) and site not in position:
            raise InputError(f"preferences names an unknown site {site!r}.{suggest(site, sites)}")
        return position[site] if isinstance(site, str) else site

    try:
        rows = [[find(site) for site in row] for row in given]
        width = max([1, *map(len, rows)])
        return np.array([row + [-1] * (width - len(row)) for row in rows])
    except TypeError:
        raise InputError("preferences must hold one list of sites per customer, best first.") from None


def _reject_repeats(matrix: Array, sites: tuple[str, ...]) -> None:
    ordered = np.sort(matrix, axis=1)
    repeated = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)
    if repeated.any():
        row, column = np.argwhere(repeated)[0]
        site = sites[ordered[row, column]]
        raise InputError(f"preferences[{row}] ranks site {site!r} twice. List each site at most once.")

"""Rankings as users give them: lists of sites, or a matrix of site positions padded with -1."""

from typing import Any

import numpy as np

from heurfac.model.checks import Array, frozen, reject, shaped
from heurfac.model.errors import InputError
from heurfac.model.phrases import suggest
from heurfac.model.rankings import Rankings


def checked_rankings(given: Any, sites: tuple[str, ...]) -> tuple[Rankings, int]:
    """Return the rankings, and the width of the matrix that would hold them as they were given."""
    if isinstance(given, np.ndarray) and given.dtype.kind not in "OU":
        flat, lengths = shaped("preferences", given, customers=None, ranks=None).ravel(), None
    else:
        flat, lengths = _flattened(given, sites)
    if flat.dtype.kind not in "iuf":
        raise InputError(f"preferences must hold site positions, not values of type {flat.dtype}.")
    rows = Rankings.of_lengths(np.full(len(given), given.shape[1]) if lengths is None else lengths, flat)
    _check_positions(rows, len(sites))
    rows = Rankings(rows.start, frozen(flat.astype(np.int32)))
    rankings = _without_padding(rows)
    _reject_repeats(rankings, sites)
    return rankings, max(int(rows.lengths.max()), 1)


def padded(rankings: Rankings, width: int) -> Array:
    if len(rankings.site) == rankings.customers * width:
        return rankings.site.reshape(-1, width)
    matrix = np.full((rankings.customers, width), -1, np.int32)
    matrix[np.arange(width) < rankings.lengths[:, None]] = rankings.site
    return matrix


def ranked_by(key: Array) -> Array:
    """Rank each column of a sites x customers matrix: least first, ties by site, no infinite ones."""
    order = np.argsort(key.T, axis=1, kind="stable")
    return np.where(np.take_along_axis(key.T, order, axis=1) < np.inf, order, -1)


def ranked_pairs(site: Array, customer: Array, key: Array, customers: int) -> tuple[Rankings, Array]:
    """Like `ranked_by`, for listed pairs. Also return the order in which the rankings hold them."""
    lengths = np.bincount(customer, minlength=customers)
    order = np.argsort(customer.astype(np.int64) * (site.max(initial=0) + 1) + site, kind="stable")
    rankings, width = Rankings.of_lengths(lengths, site), lengths.max(initial=0)
    if customers * width <= 4 * len(site):  # Many short sorts are far quicker than one long one.
        listed, keys = np.arange(width) < lengths[:, None], np.full((customers, width), np.nan)
        keys[listed] = key[order]
        order = order[(np.argsort(keys, axis=1, kind="stable") + rankings.start[:-1, None])[listed]]
    else:
        order = order[np.lexsort((key[order], customer[order]))]
    return Rankings(rankings.start, frozen(site[order].astype(np.int32))), order


def _flattened(given: Any, sites: tuple[str, ...]) -> tuple[Array, Array]:
    position = {site: i for i, site in enumerate(sites)}

    def find(site: Any) -> Any:
        if isinstance(site, str) and site not in position:
            raise InputError(f"preferences names an unknown site {site!r}.{suggest(site, sites)}")
        return position[site] if isinstance(site, str) else site

    try:
        rows = [[find(site) for site in row] for row in given]
        flat = np.array([site for row in rows for site in row] or np.zeros(0, int))
    except (TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        flat = None
    if flat is None or flat.ndim != 1 or not rows:
        raise InputError("preferences must hold one list of sites per customer, best first.")
    return flat, np.array([len(row) for row in rows])


def _reject(rows: Rankings, bad: Array, remedy: str) -> None:
    if bad.any():
        pair = int(bad.argmax())
        row = int(np.searchsorted(rows.start, pair, "right")) - 1
        reject(f"preferences[{row}, {pair - rows.start[row]}]", rows.site[pair], np.array(True), remedy)


def _check_positions(rows: Rankings, sites: int) -> None:
    remedy = f"Use site positions from 0 to {sites - 1}, and -1 to pad a row."
    if rows.site.dtype.kind == "f":
        _reject(rows, rows.site != np.round(rows.site), remedy)
    if len(rows.site) and (rows.site.min() < -1 or rows.site.max() >= sites):
        _reject(rows, (rows.site < -1) | (rows.site >= sites), remedy)


def _without_padding(rows: Rankings) -> Rankings:
    listed = rows.site >= 0
    if listed.all():
        return rows
    before_a_site = np.append(listed[1:], False)
    before_a_site[rows.start[1:] - 1] = False
    _reject(rows, ~listed & before_a_site, "Padding belongs at the end of a row, after the last site.")
    rankings = rows.select(listed)
    frozen(rankings.site)
    return rankings


def _reject_repeats(rankings: Rankings, sites: tuple[str, ...]) -> None:
    for customers, block in rankings.blocks(2**15):  # So few that a key fits 32 bits, which sort quickly.
        kind = np.int32 if block.customers * len(sites) < 2**31 else np.int64
        keys = np.sort(block.per_pair(np.arange(block.customers, dtype=kind) * len(sites)) + block.site)
        if (repeated := keys[1:] == keys[:-1]).any():
            row, site = divmod(int(keys[repeated.argmax()]), len(sites))
            raise InputError(
                f"preferences[{customers.start + row}] ranks site {sites[site]!r} twice. "
                "List each site at most once."
            )

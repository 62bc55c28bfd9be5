"""Distances from coordinates: great-circle kilometres, or Euclidean."""

import numpy as np

from heurfac.io.tables.entities.coordinates import Points, in_space
from heurfac.io.tables.entities.links import Links
from heurfac.io.tables.formats.geometry import are_alike
from heurfac.model.checks import Array, fits_in_memory
from heurfac.problem.distances import EARTH_RADIUS, straight

PAIR_BYTES = 80  # What a pair takes on its way to the solver.


def links_within(sites: Points, customers: Points, reach: float | None) -> Links:
    """The pairs no further apart than `reach`, or all pairs."""
    _check(sites, customers)
    shape = len(sites.values), len(customers.values)
    if reach is None:
        what = f"{shape[0]:,} sites by {shape[1]:,} customers"
        fits_in_memory(what, PAIR_BYTES * shape[0] * shape[1], "Set max_distance, or merge nearby customers.")
        customer, site = np.indices(shape[::-1], np.int32).reshape(2, -1)
    else:
        site, customer = _neighbours(sites, customers, reach)
    distance = between(sites, customers, site, customer)
    links = Links(shape, site, customer, {"distance": distance}, are_straight=True)
    return links if reach is None else links.select(distance <= reach)


def between(sites: Points, customers: Points, site: Array, customer: Array) -> Array:
    _check(sites, customers)
    return straight(sites.values, customers.values, sites.geographic, site, customer)


def to_nearest(sites: Points, customers: Points, usable: Array) -> Array:
    """Each customer's distance from the nearest of the sites marked usable."""
    from scipy.spatial import KDTree

    site = np.flatnonzero(usable)[KDTree(in_space(sites)[usable]).query(in_space(customers))[1]]
    return between(sites, customers, site, np.arange(len(site)))


def _neighbours(sites: Points, customers: Points, reach: float) -> tuple[Array, Array]:
    """The pairs within reach, and perhaps a few that rounding puts just beyond it."""
    from scipy.spatial import KDTree

    site_tree, customer_tree = (KDTree(in_space(one)) for one in (sites, customers))
    if sites.geographic:  # The chord under this arc.
        reach = 2 * EARTH_RADIUS * np.sin(min(reach / EARTH_RADIUS, np.pi) / 2) + 1e-9
    reach *= 1 + 1e-9
    count = site_tree.count_neighbors(customer_tree, reach)
    fits_in_memory(f"{count:,} pairs within max_distance", PAIR_BYTES * count, "Lower max_distance.")
    pairs = site_tree.sparse_distance_matrix(customer_tree, reach, output_type="ndarray")
    return pairs["i"].astype(np.int32), pairs["j"].astype(np.int32)


def _check(sites: Points, customers: Points) -> None:
    for one in sites, customers:
        if (blank := np.isnan(one.values).any(axis=1)).any():
            one.table.fail("A coordinate is blank, and the distances need it.", int(blank.argmax()))
    if sites.geographic != customers.geographic:
        customers.table.fail("One table has lat and lon, and the other x and y. Use the same kind in both.")
    both_named = not sites.geographic and sites.system and customers.system
    if both_named and not are_alike(sites.system, customers.system):
        customers.table.fail(
            f"Its coordinates are in {customers.system}, and those of the sites in {sites.system}. "
            "Export both in one system."
        )

"""A *component* is a small connected set of sites on which another plan, the donor, differs from ours."""

from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from heurfac.engines.local_search import Lists, Moves
from heurfac.model.checks import Array
from heurfac.model.rankings import members

BONDS = (0.4, 0.2, 0.0)  # Two sites are connected if more than this share of one's customers would move.
MOST_SITES = 24  # Of a component.
CLASH = 0.05  # Two components whose customers overlap by more than this share do not add up.


class Component(NamedTuple):
    sites: Array
    customers: Array  # those of its sites, in either plan


def components_of(
    engine: Moves, plan: Array, donors: list[Array], known: Container[bytes]
) -> Iterator[Component]:
    """Those whose sites' bytes are not known."""
    ours = engine.catchments(plan)
    our_customers = members(ours, len(plan))
    for donor in donors:
        theirs, differs = engine.catchments(donor), donor != plan
        moves, their_customers = _moves(ours, theirs, differs), members(theirs, len(plan))
        for bond in BONDS:
            for sites in _groups(np.flatnonzero(differs), [pair for pair, share in moves if share > bond]):
                if len(sites) <= MOST_SITES and sites.tobytes() not in known:
                    parts = [(our_customers if plan[i] else their_customers)[i] for i in sites]
                    yield Component(sites, np.unique(np.concatenate(parts)))


def _moves(ours: Array, theirs: Array, differs: Array) -> list[tuple[tuple[int, int], float]]:
    """The pairs of sites between which customers move, each with the share of the smaller site's."""
    sites, moving = len(differs), differs[ours] & differs[theirs]
    size = np.maximum(np.bincount(ours, minlength=sites), np.bincount(theirs, minlength=sites))
    pairs, counts = np.unique(ours[moving].astype(np.int64) * sites + theirs[moving], return_counts=True)
    source, goal = np.divmod(pairs, sites)
    shares = counts / np.minimum(size[source], size[goal])
    return list(zip(zip(source.tolist(), goal.tolist(), strict=True), shares.tolist(), strict=True))


def _groups(sites: Array, bonds: list[tuple[int, int]]) -> list[Array]:
    """The connected parts. Importing scipy's graph module would take longer than all of this."""
    group = {site: [site] for site in sites.tolist()}
    for one, other in bonds:
        small, large = sorted((group[one], group[other]), key=len)
        if small is not large:
            large += small
            group.update(dict.fromkeys(small, large))
    return [np.sort(part) for site, part in group.items() if part[0] == site]


def clashes(components: list[Component], sites: int, customers: int) -> Lists:
    """For each component, the others that cannot be taken over together with it."""
    from scipy.sparse import csr_array

    def overlap(rows: list[Array], columns: int) -> Array:
        start, item = Lists.of(rows)
        matrix = csr_array((np.ones(len(item), np.int32), item, start), shape=(len(rows), columns))
        return (matrix @ matrix.T).toarray()

    shared = overlap([component.customers for component in components], customers)
    clash = shared > CLASH * np.minimum.outer(shared.diagonal(), shared.diagonal())
    clash |= overlap([component.sites for component in components], sites) > 0
    np.fill_diagonal(clash, False)
    return Lists.of([np.flatnonzero(row) for row in clash])

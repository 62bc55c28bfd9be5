"""Sites in several sizes, outside the kernels."""

import numpy as np

from heurfac.engines.flow.kernels.network import Network
from heurfac.model.checks import Array, frozen
from heurfac.model.limits import Limits


def sibling_rings(limits: Limits) -> Array:
    """Site -> the next size of its place, and the last back to the first."""
    sibling = np.arange(len(limits.first_cost) + 1)
    for sizes in limits.groups:
        sibling[sizes] = np.roll(sizes, -1)
    return frozen(sibling)


def without_lesser_sizes(network: Network, limits: Limits) -> Array:
    """The sites that may open, less those whose largest sibling can serve whatever they can."""
    kept, capacity = ~limits.barred, network.capacity

    def clients(site: int) -> Array:
        return network.client[network.client_start[site] : network.client_start[site + 1]]

    for sizes in (sizes[kept[sizes]] for sizes in limits.groups if kept[sizes].any()):
        largest = sizes[capacity[:, sizes].sum(axis=0).argmax()]
        for site in sizes[sizes != largest]:
            is_smaller = (capacity[:, site] <= capacity[:, largest]).all()
            kept[site] = not (is_smaller and np.isin(clients(site), clients(largest)).all())
    return kept

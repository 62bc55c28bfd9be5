"""Sites that come in several sizes. The sizes of one place are *siblings*, of which at most one is open."""

from heurfac.engines.flow.kernels.network import Network
from heurfac.model.checks import Array
from heurfac.runtime.jit import inner


@inner
def open_sibling(network: Network, is_open: Array, i: int) -> int:
    """Another size of site i that is open, or -1."""
    other = network.sibling[i]
    while other != i and not is_open[other]:
        other = network.sibling[other]
    return other if other != i else -1


@inner
def is_listed(sites: Array, count: int, i: int) -> bool:
    found = False
    for k in range(count):
        found |= sites[k] == i
    return found


@inner
def with_resizes(network: Network, is_open: Array, flips: Array, count: int) -> int:
    """A site that opens takes the place of its open sibling, which joins the flips.

    Return their new number, or 0 if they would open two sizes of one place.
    """
    for k in range(count):
        i, other = flips[k], network.sibling[flips[k]]
        while other != i and not is_open[i]:
            if is_open[other] and not is_listed(flips, count, other):
                flips[count], count = other, count + 1
            elif not is_open[other] and is_listed(flips, count, other):
                return 0
            other = network.sibling[other]
    return count

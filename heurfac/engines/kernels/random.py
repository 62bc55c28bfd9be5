"""Random choices inside kernels, from a state that the caller owns."""

from typing import Protocol

import numpy as np

from heurfac.model.checks import Array
from heurfac.runtime.jit import inner


class SearchState(Protocol):
    """What the buffers of every search have."""

    @property
    def random(self) -> Array:
        """The generator's state."""

    @property
    def work(self) -> Array:
        """The effort so far, in steps of about a nanosecond."""


@inner
def uniform(state: SearchState) -> float:
    """A number in [0, 1), by SplitMix64."""
    state.random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state.random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inner
def below(state: SearchState, count: int) -> int:
    return int(uniform(state) * count)

"""Depth-first branch and bound on the plan. It stops at each plan that its bound cannot exclude."""

from typing import NamedTuple

import numpy as np

from heurfac.engines.flow.kernels.bound import BOUND, FIRST_STEP, FREE, IN, OUT, STEP, Dual, ascend, lay_out
from heurfac.engines.flow.kernels.network import Network
from heurfac.engines.kernels.window import copy_row
from heurfac.model.checks import Array
from heurfac.runtime.jit import inner, kernel, wide
from heurfac.runtime.structs import struct

PAUSED, EXHAUSTED, CANDIDATE = range(3)
FIXED, BRANCHES, ROUNDS, NODES = range(4)  # `counts`: sites on the trail; open branches; so far at this node.
STEPS = 20  # Of the ascent, in a round.
ROOT_ROUNDS = 8  # Before the root may branch.
HOPEFUL_PACE = 0.25  # A node whose last round closed this share of its gap does not branch yet.


@struct
class Path(NamedTuple):
    """From the root to the node that is being worked on."""

    trail: Array  # the sites that were fixed, in order
    pending: Array  # place on the trail -> whether that site's other state is still to be tried
    counts: Array
    saved: Array  # open branch -> the worths of its parent, as far as there is room
    bounds: Array  # the root's bound, and the node's before its last round
    root_worth: Array


@kernel
def branch(network: Network, dual: Dual, path: Path, target: float, work: int) -> int:
    """Go on until `work` is reached. After a CANDIDATE, which is in dual.state, it goes on with the next."""
    counts, marks = path.counts, dual.marks
    if counts[ROUNDS] < 0 and not _backtrack(dual, path):
        return EXHAUSTED
    while dual.work[0] < work:
        is_root = not counts[FIXED]
        marks[BOUND] = np.inf
        if lay_out(network, dual):
            ascend(network, dual, target, wide(STEPS), not counts[ROUNDS])
        bound, gained = marks[BOUND], marks[BOUND] - path.bounds[1] if counts[ROUNDS] else np.inf
        path.bounds[1], counts[ROUNDS] = bound, counts[ROUNDS] + 1
        if is_root and bound > path.bounds[0]:
            path.bounds[0] = bound
            _copy(dual.worth, path.root_worth)
        if bound >= target:
            if not _backtrack(dual, path):
                return EXHAUSTED
        elif is_root and (counts[ROUNDS] < ROOT_ROUNDS or gained > 0.02 * (target - bound)):
            continue
        elif not _fix_by_bound(dual, path, target - bound):
            counts[ROUNDS] = -1
            return CANDIDATE
        elif counts[ROUNDS] > 1 and gained < HOPEFUL_PACE * (target - bound):
            _split(dual, path)
    return PAUSED


@inner
def _copy(source: Array, target: Array) -> None:
    for k in range(len(source)):
        copy_row(source[k], target[k])


@inner
def _fix(dual: Dual, path: Path, i: int, state: int, pending: bool) -> None:
    k = path.counts[FIXED]
    dual.state[i], path.trail[k], path.pending[k], path.counts[FIXED] = state, i, pending, k + 1


@inner
def _fix_by_bound(dual: Dual, path: Path, room: float) -> int:
    """A site whose other state would lift the bound to the target stays as it is. Count those left."""
    free = 0
    for i in range(len(dual.state)):
        if dual.state[i] == FREE and abs(dual.reduced[i]) >= room:
            _fix(dual, path, i, wide(OUT if dual.reduced[i] > 0 else IN), room < 0)
        free += dual.state[i] == FREE
    return free


@inner
def _split(dual: Dual, path: Path) -> None:
    """On the site that is most in doubt, weighted by its cost. The likelier side comes first."""
    best, most = -1, -1.0
    for i in range(len(dual.state)):
        doubt = (dual.opened[i] * (1 - dual.opened[i]) + 1e-6) * (dual.first_cost[i] + 1e-300)
        if dual.state[i] == FREE and doubt > most:
            best, most = i, doubt
    if path.counts[BRANCHES] < len(path.saved):
        _copy(dual.worth, path.saved[path.counts[BRANCHES]])
    path.counts[BRANCHES] += 1
    _fix(dual, path, best, wide(IN if dual.opened[best] > 0.5 else OUT), best >= 0)
    _enter(dual, path)


@inner
def _enter(dual: Dual, path: Path) -> None:
    path.counts[ROUNDS], path.counts[NODES], dual.marks[STEP] = 0, path.counts[NODES] + 1, FIRST_STEP


@inner
def _backtrack(dual: Dual, path: Path) -> bool:
    """Move to the next node. Return whether there is one."""
    counts = path.counts
    while counts[FIXED]:
        counts[FIXED] -= 1
        i, was = path.trail[counts[FIXED]], dual.state[path.trail[counts[FIXED]]]
        dual.state[i] = FREE
        if path.pending[counts[FIXED]]:
            counts[BRANCHES] -= 1
            if counts[BRANCHES] < len(path.saved):
                _copy(path.saved[counts[BRANCHES]], dual.worth)
            _fix(dual, path, i, wide(IN + OUT - was), i < 0)
            _enter(dual, path)
            return True
    return False


@kernel
def raise_bound(network: Network, dual: Dual, target: float, is_new: bool) -> None:
    """One round, with no branching."""
    dual.marks[BOUND] = np.inf
    if lay_out(network, dual):
        ascend(network, dual, target, wide(STEPS), is_new)

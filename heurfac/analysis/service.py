"""How much of the demand a policy serves, and where."""

from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.limits import LOAD_ROUNDING
from heurfac.recourse.policy import Policy
from heurfac.recourse.sample import Sample

CHUNK_CELLS = 2**18  # Scenarios x customers, so that the temporaries stay in the processor's cache.


class Service(NamedTuple):
    unserved_share: float  # of the mean demand
    level: float  # the probability that no site turns demand away, and no shortage has a cost
    load: Array  # site -> the mean demand served
    full: Array  # site -> the probability that it is at its capacity
    worth: (
        Array | None
    )  # site -> what one more unit of capacity saves, on average over the feasible scenarios


def service(sample: Sample, policy: Policy, capacity: Array | None) -> Service:
    engine, levels, late = sample.engine, sample.levels, policy.recourse()
    loads, unserved, short = np.empty(late.shape), np.empty(len(late)), np.empty(len(late), bool)
    prices = []
    for chunk in np.array_split(
        np.arange(len(late)), min(len(late) * engine.customers // CHUNK_CELLS + 1, len(late))
    ):
        found = engine.allocation(policy.plan, late[chunk], chunk, policy.state[chunk])
        loads[chunk], unserved[chunk], short[chunk] = (
            found.loads(sample.sites),
            found.unserved.sum(axis=1),
            found.short,
        )
        prices += [] if found.prices is None else [found.prices]
    feasible = levels.probability * (policy.losses < np.inf)
    worth = np.average(np.vstack(prices), 0, feasible) if prices else None
    full = (policy.plan | late) & (loads >= (np.inf if capacity is None else capacity) * (1 - LOAD_ROUNDING))
    load, missing = levels.probability @ loads, levels.mean(unserved)
    share = missing / (missing + load.sum()) if missing > LOAD_ROUNDING * load.sum() else 0.0
    return Service(float(share), levels.share(~short), load, np.minimum(levels.probability @ full, 1), worth)

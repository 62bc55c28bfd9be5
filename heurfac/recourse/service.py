"""How much of the demand a policy serves, and where."""

from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.limits import LOAD_ROUNDING
from heurfac.recourse.kernels.costing import arrivals
from heurfac.recourse.policy import Policy
from heurfac.recourse.sample import Sample


class Service(NamedTuple):
    unserved_share: float  # of the mean demand
    level: float  # the probability that no site turns demand away, and no shortage has a cost
    load: Array  # site -> the mean demand served
    full: Array  # site -> the probability that it is at its capacity


def service(sample: Sample, policy: Policy) -> Service:
    capacity = np.full(sample.sites, np.inf) if sample.queues is None else sample.queues.capacity[:-1]
    coming, probability = np.zeros((sample.scenarios, sample.sites + 1)), sample.levels.probability
    arrivals(sample.table, np.ones(sample.sites + 1, bool), policy.plan, policy.recourse(), coming)
    coming, missed = coming[:, :-1], coming[:, -1] > 0
    missed |= (coming > capacity * (1 + LOAD_ROUNDING)).any(axis=1)
    full = (coming >= capacity * (1 - LOAD_ROUNDING)) & (coming > 0)
    load, demand = probability @ np.minimum(coming, capacity), sample.table.demand.sum(axis=1)
    unserved = sample.levels.mean(demand - np.minimum(coming, capacity).sum(axis=1))
    share = unserved / sample.levels.mean(demand) if unserved > LOAD_ROUNDING * load.sum() else 0.0
    return Service(share, sample.levels.share(~missed), load, np.minimum(probability @ full, 1))

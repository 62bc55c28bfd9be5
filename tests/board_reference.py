"""Today's network, one-off costs, distances and what-ifs, read literally."""

import itertools
import math
import warnings
from types import SimpleNamespace

import numpy as np
import reference
import service_reference

import heurfac as hf

ENGINES = ("choice", "lost", "rerouted")
VARIANTS = "single sizes outages"  # All of the rerouting engine's variants at once.
WEEKS = 2 * 52


def network(seed, engine, sites=5):
    """Some sites exist, and some of those cost more to close than to keep."""
    rng = np.random.default_rng([seed, 23])
    customers, count = 6, int(rng.integers(1, 6))
    first, existing = rng.uniform(3, 12, sites), rng.permutation(sites) < 3
    status = np.where(existing, "existing", "candidate")
    status[rng.integers(sites)] = rng.choice(["open", "closed", "existing", "existing"])
    fields = {
        "sites": [f"s{i}" for i in range(sites)],
        "first_cost": first,
        "second_cost": np.where(rng.random(sites) < 0.5, np.inf, first * rng.uniform(1.5, 3, sites)),
        "costs": rng.uniform(0.5, 5, (sites, customers)),
        "demand": rng.uniform(0, 5, (count, customers)),
        "distances": rng.uniform(0, 100, (sites, customers)),
        "status": status.tolist(),
        "setup_cost": WEEKS * rng.uniform(0, 4, sites),
        "closing_cost": WEEKS * first * rng.choice([0.3, 1.2, 2.5], sites),
        "horizon_years": 2,
        "period": "week",
        "service_distance": 50,
    }
    if engine != "choice":
        fields |= {"overflow": engine, "capacity": rng.uniform(6, 16, sites)}
    if engine == VARIANTS:
        group = np.where(np.isin(status, ("existing", "open")), -1, 0)
        group[existing.argmax()] = 0
        fields |= {"overflow": "rerouted", "single_source": True, "group": group}
        fields["availability"] = rng.choice([0, 0.5, 1, 1, 1, 1], (count, sites))
    if engine in ("choice", "lost") and seed % 2:  # Then opening a site can do harm.
        fields["preferences"] = np.array([rng.permutation(sites) for _ in range(customers)])
    if seed % 3:
        fields["unserved_cost"] = rng.uniform(4, 9, customers)
    if seed % 4 == 1:
        fields["weights"] = np.append(rng.integers(0, 4, count - 1), 1)
    return fields


def some_changes(seed, fields):
    rng = np.random.default_rng([seed, 24])
    free = [site for site, word in zip(fields["sites"], fields["status"], strict=True) if word != "open"]
    first, second = rng.permutation(free)[:2].tolist()
    options = {"demand_factor": 1.2, "transport_factor": 1.7, "far_cost": 1.5, "max_distance": 85}
    options |= {"first_cost_factor": 0.8, "open": [first], "close": [second]}
    changes = {name: value for name, value in options.items() if rng.random() < 0.35}
    return changes | [{}, {"max_open": 2}, {"open_count": 2}, {"budget": 45}, {"min_open": 4}][seed % 5]


def problem_of(fields, **changes):
    with warnings.catch_warnings(action="ignore", category=hf.InputWarning):
        return hf.Problem(**fields).what_if(**changes)


class Literal:
    def __init__(self, fields, changes):
        self.fields, self.changes, self.sites = fields, changes, np.array(fields["sites"])
        status, distance = np.array(fields["status"]), fields["distances"]
        self.today = (status == "existing") | (status == "open")
        opened, closed = (np.isin(self.sites, changes.get(key, [])) for key in ("open", "close"))
        self.must, self.never = (status == "open") | opened, ((status == "closed") & ~opened) | closed
        self.rent = fields["first_cost"] * changes.get("first_cost_factor", 1)
        self.setup = np.where(self.today, 0, fields["setup_cost"]) / WEEKS
        self.closing = np.where(self.today, fields["closing_cost"], 0) / WEEKS
        costs = fields["costs"] * changes.get("transport_factor", 1) + changes.get("far_cost", 0) * (
            distance > 50
        )
        rankings = fields.get("preferences", np.argsort(costs.T, axis=1))
        reach = changes.get("max_distance", math.inf)
        self.model = SimpleNamespace(
            costs=costs,
            margin=None,
            preferences=np.array(
                [[i if distance[i, j] <= reach else -1 for i in row] for j, row in enumerate(rankings)]
            ),
            **{key: fields.get(key) for key in ("unserved_cost", "capacity", "overflow", "weights", "sites")},
            **{key: fields.get(key) for key in ("single_source", "group", "availability")},
            customers=rankings,
        )
        self.demand = self.model.demand = fields["demand"] * changes.get("demand_factor", 1)
        self.sets = np.array(list(itertools.product([False, True], repeat=len(status))))
        self.running = np.array(
            [
                [service_reference.running_loss(self.model, row, v) for v in range(len(self.demand))]
                for row in self.sets
            ]
        )

    def first_stage(self, u):
        return (self.rent + self.setup)[u].sum() + self.closing[~u].sum()

    def losses(self, u):
        wider = (self.sets >= u).all(axis=1) & ~(self.sets & ~u & self.never).any(axis=1)
        late = np.where(self.sets[wider] & ~u, self.fields["second_cost"] + self.setup, 0).sum(axis=1)
        return self.first_stage(u) + (late[:, None] + self.running[wider]).min(axis=0)

    def value(self, u, criterion):
        return reference.value(self.model, criterion, u, self.losses(u))

    def allows(self, u):
        given = self.changes
        least, most = (
            given.get("open_count", given.get(*pair)) for pair in (("min_open", 0), ("max_open", 99))
        )
        is_affordable = self.first_stage(u) <= given.get("budget", math.inf)
        return u[self.must].all() and not u[self.never].any() and least <= u.sum() <= most and is_affordable

    def ranking(self, criterion):
        """Every allowed plan that has a finite value, best first."""
        plans = [(self.value(u, criterion), self.sites[u].tolist()) for u in self.sets if self.allows(u)]
        return sorted(plan for plan in plans if plan[0] < math.inf)

    def mask(self, sites):
        return np.isin(self.sites, sites)

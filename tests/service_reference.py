"""Costs, shortages and capacities read literally, a customer at a time."""

import itertools
import math
import warnings

import highspy
import numpy as np
import reference

import heurfac as hf

LP = highspy.Highs()
LP.silent()
for option, setting in (
    ("presolve", "off"),
    ("primal_feasibility_tolerance", 1e-10),
    ("dual_feasibility_tolerance", 1e-10),
):
    LP.setOptionValue(option, setting)


def serviced(seed, sites, scenarios=None):
    """Costs or margins, penalties, capacities, short rankings, zero demand and limits, each by chance."""
    rng = np.random.default_rng([seed, sites, 7])
    customers, count = rng.integers(3, 9), scenarios or rng.integers(1, 11)
    tidy = np.round if rng.random() < 0.4 else np.asarray
    first = tidy(rng.uniform(1, 9, sites))
    demand = tidy(rng.uniform(0, 5, (count, customers))) * (rng.random((count, customers)) < 0.85)
    lengths = (
        rng.integers(1 + sites // 2, sites + 1, customers) if rng.random() < 0.5 else [sites] * customers
    )
    fields = {
        "first_cost": first,
        "second_cost": np.where(rng.random(sites) < 0.3, np.inf, first * rng.uniform(1.5, 4, sites)),
        "preferences": [rng.permutation(sites)[:length].tolist() for length in lengths],
        "demand": demand,
        "costs" if seed % 2 else "margin": tidy(rng.uniform(-0.5, 4, (sites, customers))),
    }
    if seed % 3:
        room = tidy(rng.uniform(0.25, 0.9, sites) * 2.2 * customers)
        fields["capacity"] = np.where(rng.random(sites) < 0.15, np.inf, room)
    if rng.random() < 0.55:
        each = np.where(rng.random(customers) < 0.25, np.inf, tidy(rng.uniform(0, 6, customers)))
        fields["unserved_cost"] = each if rng.random() < 0.6 else 3.0
    if rng.random() < 0.3:
        fields["weights"] = np.append(rng.integers(0, 4, count - 1), 1)
    if rng.random() < 0.35:
        fields["min_open"] = int(rng.integers(1, sites // 2 + 2))
    if rng.random() < 0.3:
        fields["max_open"] = fields.get("min_open", 1) + int(rng.integers(2))
    if rng.random() < 0.2:
        fields["budget"] = float(np.sort(first)[: fields.get("min_open", 1)].sum() + rng.integers(8))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hf.InputWarning)
        return hf.Problem(**fields)


def served_units(problem, is_open, demand):
    """For each customer: their site or None, the units served, a unit's margin, and a unit's penalty."""
    margin, penalty, room = terms(problem)
    rows = []
    for j, ranking in enumerate(problem.preferences.tolist()):
        site = next((i for i in ranking if i >= 0 and is_open[i]), None)
        rows.append([site, 0.0, 0.0 if site is None else margin[site, j], penalty[j]])
    for j in sorted(range(len(rows)), key=lambda j: -(rows[j][2] + rows[j][3])):
        site, _, unit_margin, unit_penalty = rows[j]
        if site is not None and unit_margin + unit_penalty > 0:
            rows[j][1] = demand[j] if demand[j] <= room[site] + 1e-11 else max(room[site], 0)
            room[site] -= rows[j][1]
    return rows


def terms(problem, v=None):
    """A unit's margins and penalties, and each site's room in scenario v."""
    margin = problem.margin if problem.costs is None else -problem.costs
    penalty = problem.unserved_cost
    if penalty is None:
        penalty = [0.0 if problem.costs is None else math.inf] * len(problem.customers)
    room = [math.inf] * len(problem.sites) if problem.capacity is None else problem.capacity.tolist()
    if problem.availability is not None:
        room = [share and share * whole for share, whole in zip(problem.availability[v], room, strict=True)]
    return margin, penalty, room


def assigned_loss(problem, is_open, v, assignment):
    """Of one site, or -1, for each customer."""
    (margin, penalty, room), loss = terms(problem, v), 0.0
    for j, (site, units) in enumerate(zip(assignment, problem.demand[v], strict=True)):
        if site >= 0:
            assert is_open[site] and site in problem.preferences[j]
            room[site] = room[site] - units
        loss += units and units * (penalty[j] if site < 0 else -margin[site, j])
    assert min(room) >= -1e-9
    return loss


def single_source_loss(problem, is_open, v):
    """Every way to give each customer one site or none. Ways that leave the same room are merged."""
    margin, penalty, room = terms(problem, v)
    total = problem.demand[v].sum()
    least = {tuple(math.inf if one >= total else one for one in room): 0.0}
    for j in np.flatnonzero(problem.demand[v]):
        units, before, least = problem.demand[v, j], least, {}
        for left, loss in before.items():
            ways = [(left, units * penalty[j])] * bool(penalty[j] < math.inf)
            for i in problem.preferences[j]:
                if i >= 0 and is_open[i] and units <= left[i] + 1e-11:
                    ways.append(((*left[:i], left[i] - units, *left[i + 1 :]), -units * margin[i, j]))
            for after, cost in ways:
                least[after] = min(least.get(after, math.inf), loss + cost)
    return min(least.values(), default=math.inf)


def rerouted_loss(problem, is_open, v):
    """The transportation problem as a linear programme."""
    (margin, penalty, room), demand = terms(problem, v), problem.demand[v]
    LP.clearModel()
    LP.addRows(len(demand), demand, demand, 0, [], [], [])
    LP.addRows(len(room), np.zeros(len(room)), np.array(room, float), 0, [], [], [])
    for j, ranking in enumerate(problem.preferences.tolist()):
        if penalty[j] < math.inf:
            LP.addCol(penalty[j], 0, math.inf, 1, [j], [1.0])
        for i in (i for i in ranking if i >= 0 and is_open[i]):
            LP.addCol(-margin[i, j], 0, math.inf, 2, [j, len(demand) + i], [1.0, 1.0])
    if not LP.getNumCol():
        return math.inf if demand.any() else 0.0
    LP.run()
    return LP.getObjectiveValue() if LP.getModelStatus() == highspy.HighsModelStatus.kOptimal else math.inf


def running_loss(problem, is_open, v):
    groups = [] if problem.group is None else [one for one in problem.group[is_open] if one >= 0]
    if len(set(groups)) < len(groups):
        return math.inf
    if problem.overflow == "rerouted":
        return (single_source_loss if problem.single_source else rerouted_loss)(problem, is_open, v)
    demand = problem.demand[v]
    rows = zip(served_units(problem, is_open, demand), demand, strict=True)
    return sum(
        (penalty * (wanted - units) if wanted > units else 0) - margin * units
        for (_, units, margin, penalty), wanted in rows
    )


def plan_losses(problem):
    """Every allowed plan, with its losses under the best recourse."""
    sets = np.array(list(itertools.product([False, True], repeat=len(problem.sites))))
    running = np.array([[running_loss(problem, row, v) for v in range(problem.scenarios)] for row in sets])
    for u in sets:
        if reference.allowed(problem, u):
            wider = (sets >= u).all(axis=1)
            late = np.where(sets[wider] & ~u, problem.second_cost, 0).sum(axis=1)
            yield u, problem.first_cost[u].sum() + (late[:, None] + running[wider]).min(axis=0)


def optimum(problem, criterion, low=None):
    return min(reference.value(problem, criterion, u, losses, low) for u, losses in plan_losses(problem))


def earned_losses(problem, result):
    u = np.array(result.u, bool)
    return [
        problem.first_cost[u].sum() + problem.second_cost[late].sum() + running_loss(problem, u | late, v)
        for v, late in enumerate(result.late)
    ]

"""The model read literally, for small cases. Nothing here uses heurfac's own arithmetic."""

import itertools
from fractions import Fraction

import numpy as np


def incomes_of(problem):
    if problem.incomes is not None:
        return problem.incomes
    return problem.margin[None] * problem.demand[:, None, :]


def customer_income(ranking, is_open, income):
    """The best assignment of one customer that (2), (3) and (4) allow, found by trying each."""
    ranking, best = [site for site in ranking if site >= 0], 0.0  # Assigning nobody is always allowed.
    for chosen in ranking:  # (2): at most one site.
        y = {site: int(site == chosen) for site in ranking}
        third = all(y[site] <= is_open[site] for site in ranking)
        fourth = all(
            is_open[site] + sum(y[low] for low in ranking[r + 1 :]) <= 1 for r, site in enumerate(ranking)
        )
        if third and fourth:
            best = max(best, income[chosen])
    return best


def policy_loss(problem, u, late, income):
    u, late = np.asarray(u, bool), np.asarray(late, bool)
    assert not (u & late).any()
    is_open = (u | late).astype(int).tolist()
    revenue = sum(
        customer_income(row, is_open, income[:, j]) for j, row in enumerate(problem.preferences.tolist())
    )
    return problem.first_cost[u].sum() + problem.second_cost[late].sum() - revenue


def literal_losses(problem, u):
    """Equation (1): the least loss over every y, in each scenario."""
    options = [[0] if u[i] or problem.status[i] == "closed" else [0, 1] for i in range(len(u))]
    recourses = list(itertools.product(*options))
    return np.array(
        [min(policy_loss(problem, u, y, income) for y in recourses) for income in incomes_of(problem)]
    )


def loss_table(problem):
    """Every plan, and its losses. A customer takes the first open site; tests tie this to the above."""
    sets = np.array(list(itertools.product([False, True], repeat=len(problem.sites))))
    incomes, revenue = incomes_of(problem), np.zeros((len(sets), problem.scenarios))
    for j, ranking in enumerate(problem.preferences):
        waiting = np.ones(len(sets), bool)
        for site in ranking[ranking >= 0]:
            revenue[waiting & sets[:, site]] += np.maximum(incomes[:, site, j], 0)
            waiting &= ~sets[:, site]
    late_cost = np.where(np.array(problem.status) == "closed", np.inf, problem.second_cost)
    losses = np.empty_like(revenue)
    for row, u in enumerate(sets):
        wider = (sets >= u).all(axis=1)
        paid = problem.first_cost[u].sum() + np.where(sets[wider] & ~u, late_cost, 0).sum(axis=1)
        losses[row] = (paid[:, None] - revenue[wider]).min(axis=0)
    return sets, losses


def allowed(problem, u):
    u, status = np.asarray(u, bool), np.array(problem.status)
    within_count = problem.max_open is None or u.sum() <= problem.max_open
    within_count = within_count and u.sum() >= (problem.min_open or 0)
    within_budget = problem.budget is None or problem.first_cost[u].sum() <= problem.budget * (1 + 1e-12)
    groups = [] if problem.group is None else [one for one in problem.group[u] if one >= 0]
    within_count = within_count and len(set(groups)) == len(groups)
    return u[status == "open"].all() and not u[status == "closed"].any() and within_count and within_budget


def best_case(problem):
    counted = np.ones(problem.scenarios, bool) if problem.weights is None else problem.weights > 0
    return loss_table(problem.replace(status=None))[1][:, counted].min()


def _steps(problem, losses):
    """Sorted losses, each with its level as an exact fraction."""
    weights = [1] * len(losses) if problem.weights is None else [Fraction(w) for w in problem.weights]
    pairs = sorted((loss, weight) for loss, weight in zip(losses, weights, strict=True) if weight)
    reached, total = itertools.accumulate(weight for _, weight in pairs), sum(weights)
    return [(loss, Fraction(part) / total) for (loss, _), part in zip(pairs, reached, strict=True)]


def _floor(problem, criterion, u, a, low):
    if criterion.name == "W":
        return low + 2 * (1 - a) * (problem.first_cost.sum() - low)
    return low + (1 - a) / a * (problem.first_cost @ u - low)


def _average(steps, start):
    """The mean of the losses above this level. The scenario that straddles it counts in part."""
    if start == 1:
        return steps[-1][0]
    levels = [start, *(max(level, start) for _, level in steps)]
    shares = [(high - low) / (1 - start) for low, high in itertools.pairwise(levels)]
    return sum(loss * float(share) for (loss, _), share in zip(steps, shares, strict=True) if share)


def value(problem, criterion, u, losses, low=None):
    steps = _steps(problem, losses)
    if criterion.name in ("mean", "cvar"):
        return _average(steps, Fraction(str(criterion.alpha)) if criterion.name == "cvar" else 0)
    if criterion.name == "fixed":
        return next(loss for loss, a in steps if a >= Fraction(str(criterion.alpha)))
    steps = [(loss, float(a)) for loss, a in steps if 2 * a >= 1]
    if criterion.name == "general":
        return next(
            (loss for loss, a in steps if criterion.function(np.asarray(u, int), a, loss) >= 0), np.inf
        )
    rounding = 1e-12 * (abs(low) + problem.first_cost.sum())
    return next(
        loss for loss, a in steps if a == 1 or loss >= _floor(problem, criterion, u, a, low) - rounding
    )


def relaxed_value(problem, criterion, u, losses, low=None):
    """What problem (22) gives a plan: t may rise above the quantile to meet the constraint."""
    if criterion.name == "fixed":
        return value(problem, criterion, u, losses)
    steps = [(loss, float(a)) for loss, a in _steps(problem, losses) if 2 * a >= 1]
    return min(max(loss, _floor(problem, criterion, u, a, low)) for loss, a in steps)


def optimum(problem, criterion, low=None, measure=value):
    plans = zip(*loss_table(problem), strict=True)
    return min(measure(problem, criterion, u, losses, low) for u, losses in plans if allowed(problem, u))


def assert_earned(problem, criterion, result):
    """The stated losses and quantile follow from the plan and the listed recourse alone."""
    assert allowed(problem, result.u)
    pairs = zip(result.late, incomes_of(problem), strict=True)
    losses = np.array([policy_loss(problem, result.u, late, income) for late, income in pairs])
    rounding = 1e-10 * (np.abs(losses).max() + problem.first_cost.sum())
    assert np.abs(losses - result.losses).max() <= rounding
    earned = value(problem, criterion, np.array(result.u), losses, result.best_case_loss)
    assert abs(earned - result.objective) <= rounding
    quantile = next(loss for loss, a in _steps(problem, losses) if a >= result.alpha - 1e-12)
    assert abs(quantile - result.quantile) <= rounding

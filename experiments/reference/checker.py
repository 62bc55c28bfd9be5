"""Re-cost a result from its plan and its late openings alone.

    python experiments/reference/checker.py PROBLEM.npz RESULT.json

RESULT.json is what `heurfac solve PROBLEM.npz --json --details` prints. The checker says whether the plan
earns the stated figures. It does not say whether the plan is a good one.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse
from scipy.optimize import linprog

Arrays = dict[str, ndarray]  # Those of an .npz file.
LEVEL_ROUNDING, LOAD_ROUNDING = 1e-11, 1e-12
HEAD = 32  # Most customers find an open site this early in their ranking.


class WrongResult(Exception):
    pass


def check(problem: Arrays, result: dict[str, Any]) -> float:
    """Return the value that the plan earns under its criterion, if that is the stated one."""
    plan, criterion = np.array(result["u"], bool), result["criterion"]
    losses = _losses(problem, plan, result["recourse"], result.get("assignment"))
    best_case = problem.get("best_case_loss", result.get("best_case_loss"))
    precision = 1e-7 if "overflow" in problem else 1e-9  # A linear program is solved less precisely.
    tolerance = precision * np.abs(losses[np.isfinite(losses)]).max(initial=0)
    for field, kind in ("quantile", "fixed"), ("objective", criterion):
        stated = np.inf if result[field] is None else result[field]
        earned = _value(problem, plan, losses, kind, result["alpha"], best_case)
        if earned != stated and not abs(earned - stated) <= tolerance:
            raise WrongResult(f"The {field} is stated as {stated}, but the plan earns {earned}.")
    return earned


def _value(
    problem: Arrays, plan: ndarray, losses: ndarray, criterion: str, alpha: float, best_case: float
) -> float:
    weights = problem.get("weights", np.ones(len(losses)))
    order = np.array([v for v in np.argsort(losses) if weights[v] > 0])
    ordered, levels = losses[order], np.cumsum(weights[order]) / weights.sum()
    if criterion == "fixed":
        return float(ordered[np.argmax(levels >= alpha - LEVEL_ROUNDING)])
    if criterion in ("mean", "cvar"):
        start = alpha if criterion == "cvar" else 0.0
        share = np.diff(np.maximum(levels, start), prepend=start)
        counts = share > 1e-13
        return float(np.average(ordered[counts], weights=share[counts]) if counts.any() else ordered[-1])
    above = ordered - best_case
    if criterion == "W":
        slack = above / 2 - (1 - levels) * (problem["first_cost"].sum() - best_case)
    else:
        slack = levels * above - (1 - levels) * (problem["first_cost"][plan].sum() - best_case)
    holds = (levels >= 0.5 - LEVEL_ROUNDING) & (slack >= -LEVEL_ROUNDING * abs(best_case))
    return float(ordered[np.argmax(holds)])


def _losses(problem: Arrays, plan: ndarray, recourse: list[list[str]], assignment: list | None) -> ndarray:
    losses = np.empty(len(problem["income" if "income" in problem else "demand"]))
    if len(recourse) != len(losses):
        raise WrongResult(f"There is recourse for {len(recourse)} of {len(losses)} scenarios.")
    for v, sites in enumerate(recourse):
        late = np.isin(np.arange(len(plan)), np.array(sites, int))
        is_open = plan | late
        if (plan & late).any():
            raise WrongResult(f"Scenario {v} opens a site twice.")
        if "group" in problem and np.bincount(problem["group"][is_open] + 1)[1:].max(initial=0) > 1:
            raise WrongResult(f"Scenario {v} opens two sites of one group.")
        if problem.get("single_source"):
            running = _assigned_loss(problem, v, is_open, assignment[v])
        else:
            running = (_flow_loss if problem.get("overflow") == "rerouted" else _chosen_loss)(
                problem, v, is_open
            )
        losses[v] = problem["first_cost"][plan].sum() + problem["second_cost"][late].sum() + running
    return losses


def _margins(problem: Arrays, site: ndarray, customer: ndarray) -> ndarray:
    return -problem["cost"][site, customer] if "cost" in problem else problem["margin"][site, customer]


def _penalties(problem: Arrays) -> ndarray:
    """What an unserved unit of each customer costs."""
    penalty = problem.get("unserved_cost", np.inf if "cost" in problem else 0.0)
    return np.broadcast_to(penalty, len(problem["preferences"]))


def _room(problem: Arrays, v: int) -> ndarray:
    share = problem["availability"][v] if "availability" in problem else np.ones(len(problem["first_cost"]))
    return np.where(share > 0, problem.get("capacity", np.inf), 0) * share


def _favourites(rankings: ndarray, is_open: ndarray) -> ndarray:
    """Each customer's rank of their best open site, or -1. Rankings are padded with -1, which is closed."""
    is_open, ranks = np.append(is_open, False), np.full(len(rankings), -1)
    for depth in HEAD, rankings.shape[1]:
        looking = np.flatnonzero(ranks < 0)
        found = is_open[rankings[looking, :depth]]
        ranks[looking] = np.where(found.any(axis=1), found.argmax(axis=1), -1)
    return ranks


def _chosen_loss(problem: Arrays, v: int, is_open: ndarray) -> float:
    """Customers go to their favourite. A full site serves its most lucrative ones first."""
    rank = _favourites(problem["preferences"], is_open)
    customer = np.arange(len(rank))
    site = problem["preferences"][customer, rank]
    if "income" in problem:
        return -problem["income"][v, site, customer][rank >= 0].clip(0).sum()
    is_ranked = "ranked_margin" in problem
    margin = problem["ranked_margin"][customer, rank] if is_ranked else _margins(problem, site, customer)
    demand, penalty = problem["demand"][v], _penalties(problem)
    served = np.where((rank >= 0) & (margin + penalty > 0), demand, 0.0)
    room, load = _room(problem, v), np.bincount(site[served > 0], served[served > 0], len(is_open))
    for i in np.flatnonzero(load > room * (1 + LOAD_ROUNDING)):
        queue = np.flatnonzero((site == i) & (served > 0))
        queue = queue[np.argsort(-(margin + penalty)[queue])]
        ahead = np.cumsum(served[queue]) - served[queue]
        served[queue] = np.clip(room[i] - ahead, 0, served[queue])
    short = demand - served > LOAD_ROUNDING * demand
    return penalty[short] @ (demand - served)[short] - margin[served > 0] @ served[served > 0]


def _flow_loss(problem: Arrays, v: int, is_open: ndarray) -> float:
    """The firm assigns, and may split a customer: a linear program with a column for each flow."""
    demand, penalty, rankings = problem["demand"][v], _penalties(problem), problem["preferences"]
    customer, rank = np.nonzero(np.append(is_open, False)[rankings])
    site = rankings[customer, rank]
    margin = _margins(problem, site, customer)
    pays, optional = margin + penalty[customer] > 0, np.flatnonzero(np.isfinite(penalty))
    costs = np.r_[-margin[pays], penalty[optional]]  # The last columns leave a customer unserved.
    if not len(costs):
        return np.inf if demand.any() else 0.0

    def sums(rows: ndarray, count: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (count, len(costs)))

    loads, room = sums(site[pays], len(is_open)), np.minimum(_room(problem, v), demand.sum())
    best = linprog(costs, loads, room, sums(np.r_[customer[pays], optional], len(demand)), demand)
    return best.fun if best.status == 0 else np.inf


def _assigned_loss(problem: Arrays, v: int, is_open: ndarray, assignment: list[str | None]) -> float:
    """The result names one site for each customer, or none."""
    demand, site = problem["demand"][v], np.array([-1 if i is None else int(i) for i in assignment])
    served, short = np.flatnonzero(site >= 0), (site < 0) & (demand > 0)
    if not (problem["preferences"][served] == site[served, None]).any(axis=1).all():
        raise WrongResult(f"Scenario {v} uses a pair that does not exist.")
    load = np.bincount(site[served], demand[served], len(is_open))
    if (load > np.where(is_open, _room(problem, v), 0) * (1 + 1e-9)).any():
        raise WrongResult(f"Scenario {v} uses a site that is closed or full.")
    income = _margins(problem, site[served], served) @ demand[served]
    return _penalties(problem)[short] @ demand[short] - income


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        value = check(dict(np.load(sys.argv[1])), json.loads(Path(sys.argv[2]).read_text("utf-8")))
    except WrongResult as error:
        sys.exit(str(error))
    print(f"The plan earns its stated value of {value}.")

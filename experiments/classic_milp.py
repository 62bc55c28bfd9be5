"""A MILP solver, until it meets a value: classic_milp.py SOLVER PROBLEM.npz VALUE SECONDS

The model is the usual strong one: a share for each pair, which needs an open site, and a total capacity.
"""

import json
import sys
import tempfile
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse


def model(path: str) -> highspy.Highs:
    problem = np.load(path)
    demand, capacity, (sites, customers) = problem["demand"][0], problem["capacity"], problem["cost"].shape
    each_site = sparse.eye(sites)
    blocks = [
        [None, sparse.kron(np.ones((1, sites)), sparse.eye(customers))],
        [-sparse.diags(capacity), sparse.kron(each_site, demand[None])],
        [-sparse.kron(each_site, np.ones((customers, 1))), sparse.eye(sites * customers)],
        [-capacity[None], None],
    ]
    matrix, costs = (
        sparse.bmat(blocks, "csr"),
        np.r_[problem["first_cost"], (problem["cost"] * demand).ravel()],
    )
    most = np.r_[np.ones(customers), np.zeros(sites + sites * customers), -demand.sum()]
    least = np.where(np.arange(len(most)) < customers, 1, -np.inf)
    highs, columns = highspy.Highs(), np.arange(len(costs))
    highs.silent()
    highs.addVars(len(costs), np.zeros(len(costs)), np.ones(len(costs)))
    highs.changeColsCost(len(costs), columns, costs)
    whole = columns if problem.get("single_source") else columns[:sites]
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    highs.addRows(len(most), least, most, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    return highs


def by_highs(highs: highspy.Highs, value: float, seconds: float) -> float:
    for option, setting in {
        "threads": 1,
        "time_limit": seconds,
        "objective_target": value,
        "mip_rel_gap": 0.0,
    }.items():
        highs.setOptionValue(option, setting)
    highs.run()
    return highs.getObjectiveValue() if highs.getSolution().value_valid else np.inf


def by_scip(highs: highspy.Highs, value: float, seconds: float) -> float:
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        highs.writeModel(path := str(Path(folder, "model.mps")))
        scip.readProblem(path)
    scip.setParams({"limits/time": seconds, "limits/primal": value})
    scip.optimize()
    return scip.getPrimalbound()


if __name__ == "__main__":
    solver, path, value, seconds = sys.argv[1:]
    found = {"highs": by_highs, "scip": by_scip}[solver](model(path), float(value), float(seconds))
    print(json.dumps({"reached": bool(found <= float(value))}))

"""Problems that hold only some pairs of a site and a customer."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import heurfac as hf

DENSE = hf.generate("regional-9-30-20-1")
LEVEL = hf.FixedLevel(0.9)


def test_a_sparse_margin_gives_the_dense_answer():
    costs = {"first_cost": DENSE.first_cost, "second_cost": DENSE.second_cost, "demand": DENSE.demand}
    dense, stored = (
        hf.Problem(margin=one, **costs) for one in (DENSE.margin, sparse.csr_array(DENSE.margin))
    )
    assert hf.solve(stored, LEVEL).losses == pytest.approx(hf.solve(dense, LEVEL).losses)
    assert (stored.margin == DENSE.margin).all()


def test_a_stored_zero_is_a_cost_and_an_absent_pair_is_forbidden():
    costs = sparse.coo_array(([0.0, 4.0, 1.0], ([0, 1, 1], [0, 0, 1])), shape=(2, 2))
    result = hf.solve(hf.Problem(first_cost=[1, 2], costs=costs))
    assert (result.open, result.total_cost) == (["0", "1"], 4)


def test_ranked_margins_give_the_dense_answer(tmp_path):
    ranked = np.take_along_axis(DENSE.margin.T, DENSE.preferences, axis=1)
    arrays = {name: getattr(DENSE, name) for name in ("first_cost", "second_cost", "preferences", "demand")}
    np.savez(tmp_path / "p.npz", ranked_margin=ranked, **arrays)
    assert hf.solve(hf.read(tmp_path / "p.npz"), LEVEL).losses == pytest.approx(hf.solve(DENSE, LEVEL).losses)


@pytest.mark.slow
def test_nothing_from_coordinates_to_a_result_is_as_large_as_sites_by_customers():
    rng, sites, customers = np.random.default_rng(0), 4000, 10_000
    tables = [
        {"id": np.arange(count), "x": rng.random(count), "y": rng.random(count), name: np.ones(count)}
        for count, name in ((sites, "first_cost"), (customers, "demand"))
    ]
    hf.evaluate(DENSE, [], LEVEL)  # Load the kernels first.
    tracemalloc.start()
    problem = hf.from_tables(tables[0], customers=tables[1], price=1, cost_per_distance=10, max_distance=0.02)
    assert hf.evaluate(problem, range(0, sites, 9), LEVEL).quantile < 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < sites * customers

import numpy as np
import pytest

import heurfac as hf
from heurfac.analysis import operation


@pytest.mark.parametrize(
    "service",
    [
        {"overflow": "lost"},
        {"overflow": "rerouted", "preferences": None},
        {"overflow": "rerouted", "preferences": None, "single_source": True},
    ],
)
def test_who_is_served_does_not_depend_on_how_many_scenarios_are_followed_at_once(service, monkeypatch):
    free = hf.generate("regional-6-15-30-1")
    problem = free.replace(capacity=np.full(6, free.demand.sum(axis=1).mean() / 4), **service)
    whole = hf.evaluate(problem, [0, 2, 3], hf.Mean(), jobs=1)
    monkeypatch.setattr(operation, "CHUNK_CELLS", 1)
    pieces = hf.evaluate(problem, [0, 2, 3], hf.Mean(), jobs=1)
    assert whole.unserved_share > 0
    for name in "load", "unserved_share", "capacity_value", "turned_away":
        assert getattr(pieces, name) == pytest.approx(getattr(whole, name))
    np.testing.assert_array_equal(pieces.assignment, whole.assignment)
    for mine, theirs in zip(pieces.operation.flows, whole.operation.flows, strict=True):
        assert mine == pytest.approx(theirs)

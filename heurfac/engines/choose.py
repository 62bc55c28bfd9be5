"""The one place that knows which engines there are. A problem loads only its own."""

from heurfac.engines.engine import Engine
from heurfac.model.limits import Limits
from heurfac.problem.problem import Problem, earnings_of


def engine_for(problem: Problem, limits: Limits, trim: bool = True) -> Engine:
    return engine_class(problem).prepare(problem, limits, trim)


def engine_class(problem: Problem) -> type[Engine]:
    if problem.single_source:
        from heurfac.engines.flow.single_source import SingleSourceEngine

        return SingleSourceEngine
    if problem.overflow == "rerouted":
        from heurfac.engines.flow.engine import FlowEngine

        return FlowEngine
    if _capacities_bind(problem):
        from heurfac.engines.capacitated.engine import CapacitatedEngine

        return CapacitatedEngine
    from heurfac.engines.choice.engine import ChoiceEngine

    return ChoiceEngine


def _capacities_bind(problem: Problem) -> bool:
    """Where every site could take all demand, the quicker engine gives the same."""
    if problem.capacity is None:
        return False
    return bool(problem.capacity.min() < earnings_of(problem).demand.sum(axis=1).max())

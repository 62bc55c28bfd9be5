"""Two-stage facility location with customer preferences and a quantile criterion."""

from heurfac.genetic.params import GeneticParams
from heurfac.io.read import read
from heurfac.model.criteria import FixedLevel, General, V, W
from heurfac.model.distributions import RegionalShocks, Sampler, Uniform
from heurfac.model.errors import InputError, InputWarning
from heurfac.model.generators import generate
from heurfac.model.problem import Problem
from heurfac.model.result import Result
from heurfac.solve import evaluate, solve

__version__ = "0.1.0"

__all__ = [
    "FixedLevel",
    "General",
    "GeneticParams",
    "InputError",
    "InputWarning",
    "Problem",
    "RegionalShocks",
    "Result",
    "Sampler",
    "Uniform",
    "V",
    "W",
    "evaluate",
    "generate",
    "read",
    "solve",
]

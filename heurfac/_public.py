"""The names that `import heurfac` offers."""

from heurfac.api.evaluator import Evaluator
from heurfac.api.export import export_milp
from heurfac.api.result import Result, read_result
from heurfac.api.solve import evaluate, solve
from heurfac.api.sweep import sweep
from heurfac.api.validation import validate
from heurfac.genetic.params import GeneticParams
from heurfac.io.read import read
from heurfac.io.tables.build import from_tables
from heurfac.model.criteria import CVaR, FixedLevel, General, Mean, V, W
from heurfac.model.errors import InputError, InputWarning
from heurfac.problem.distributions import RegionalShocks, Sampler, Uniform
from heurfac.problem.generators import generate
from heurfac.problem.problem import Problem
from heurfac.report.files.output import write
from heurfac.report.plots.curves import plot_losses, plot_progress, plot_quantiles
from heurfac.report.plots.site_map import plot_map
from heurfac.study.runner import run_study

__all__ = [
    "CVaR",
    "Evaluator",
    "FixedLevel",
    "General",
    "GeneticParams",
    "InputError",
    "InputWarning",
    "Mean",
    "Problem",
    "RegionalShocks",
    "Result",
    "Sampler",
    "Uniform",
    "V",
    "W",
    "evaluate",
    "export_milp",
    "from_tables",
    "generate",
    "plot_losses",
    "plot_map",
    "plot_progress",
    "plot_quantiles",
    "read",
    "read_result",
    "run_study",
    "solve",
    "sweep",
    "validate",
    "write",
]

"""The commands and their flags."""

import argparse
from typing import Any, NoReturn

from heurfac import __version__
from heurfac.exact.milp.solvers.choice import SOLVERS
from heurfac.genetic.params import PRESETS
from heurfac.methods.options import FORMULATIONS, METHODS
from heurfac.model.criteria import AIMS
from heurfac.problem.service import OVERFLOWS
from heurfac.problem.what_if import CHANGES

PROBLEM = (
    "an .npz, a folder of tables, a workbook, a .toml, an OR-Library or UflLib file, "
    "'paper', 'depots', 'clinics', 'warehouses', or a generated problem such as regional-100-500-500-1, "
    "or regional-100-500-1 for its distribution"
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # Or a new flag could break a script's short form.

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="heurfac", description="Decide which facilities to open now when demand is uncertain."
    )
    parser.add_argument("--version", action="version", version=f"heurfac {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, *groups: Any) -> None:
        added = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        for add_group in groups:
            add_group(added)

    command("solve", "find the best plan", _problem, _criterion, _sample, _effort, _search, _report)
    command("evaluate", "score a plan of your own", _problem, _plan, _criterion, _sample, _effort, _report)
    command("check", "say what was read, and what looks wrong", _problem, _criterion, _sample)
    command("sweep", "find the best plan at every level", _problem, _sample, _effort, _levels, _json)
    command("init", "draft a problem.toml for the files in a folder", _folder)
    command("export", "write the MILP for another solver", _problem, _file, _criterion, _sample, _formulation)
    command("study", "run a grid of solves, and compare them", _study, _jobs, _scheduler, _strict)
    command("example", "write an example to edit", _example)
    command("compile", "compile every kernel now, so that no later run waits for that", _jobs)
    return parser


def _problem(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help=PROBLEM)
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"ask what if, as in demand_factor=1.2 or close=A,B; repeatable. The keys: {', '.join(CHANGES)}",
    )
    parser.add_argument("--max-open", type=int, metavar="K", help="open at most K sites in the first stage")
    parser.add_argument("--min-open", type=int, metavar="K", help="open at least K sites in the first stage")
    parser.add_argument(
        "--unserved-cost", type=float, metavar="P", help="the cost of a unit that is not served"
    )
    parser.add_argument(
        "--overflow",
        choices=OVERFLOWS,
        help="what a full site cannot take is lost, or is rerouted because you assign the demand",
    )
    parser.add_argument(
        "--single-source",
        action="store_true",
        default=None,
        help="serve each customer whole from one site; it needs overflow rerouted",
    )
    parser.add_argument("--budget", type=float, metavar="B", help="spend at most B in the first stage")
    parser.add_argument("--best-case-loss", type=float, metavar="LOW", help="for W and V (default: computed)")
    _strict(parser)


def _strict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--strict", action="store_true", help="exit with status 2 on any warning")


def _folder(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="your tables; no file is overwritten")


def _criterion(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--alpha", type=float, metavar="A", help="a fixed reliability level, such as 0.9")
    parser.add_argument(
        "--criterion",
        type=lambda word: word.upper() if len(word) == 1 else word.lower(),
        choices=("W", "V", "mean", "cvar"),
        help="W (the default) and V choose the level too: they raise it until the profit given up outweighs "
        "the risk in the scenarios left out. W takes that risk to be the cost of all sites, and V the cost "
        "of the plan, so W is the more cautious. mean is the expected loss, and cvar the mean loss beyond "
        "level A (default: 0.9)",
    )


def _sample(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--aim",
        choices=AIMS,
        default="sample",
        help="the best plan for these scenarios (the default), or for unseen ones, with an honest promise",
    )
    parser.add_argument("--samples", type=int, metavar="N", help="draws from a distribution (default: 1000)")
    parser.add_argument(
        "--seed", type=int, default=0, metavar="S", help="of the sample and the search (default: 0)"
    )


def _effort(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="from the start of the process, but not counting the first run's compiling",
    )
    _jobs(parser)


def _jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, metavar="J", help="cores to use (default: all)")


def _search(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        choices=METHODS,
        default="auto",
        help="auto picks exact or ga, the quicker; branch goes on from the GA's plan to a proof",
    )
    parser.add_argument(
        "--gap", type=float, metavar="PERCENT", help="branch and milp stop at this gap (default: 0)"
    )
    parser.add_argument(
        "--initial",
        nargs="+",
        metavar="SITES",
        help="a plan that the answer must match or beat, or ga for a short search's",
    )
    _formulation(parser)
    parser.add_argument("--solver", choices=SOLVERS, help="of the MILP (default: highs)")
    group = parser.add_argument_group(
        "genetic algorithm",
        "Without a limit on time, generations or evaluations it stops after 15 idle generations or 120 s.",
    )
    group.add_argument("--generations", type=int, metavar="G", help="stop after G generations")
    group.add_argument(
        "--stagnation", type=int, metavar="G", help="stop after G generations without a better plan"
    )
    group.add_argument("--evaluations", type=int, metavar="N", help="stop once N plans are priced")
    group.add_argument("--target", type=float, metavar="LOSS", help="stop once the objective is this low")
    group.add_argument("--preset", choices=PRESETS, help="plain is the textbook penalised GA")
    group.add_argument(
        "--param", action="append", default=[], metavar="NAME=VALUE", help="such as population=16"
    )
    group.add_argument(
        "--islands", type=int, metavar="K", help="populations (default: 1, or a cluster's threads)"
    )
    _scheduler(group)


def _scheduler(parser: Any) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def _study(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY.toml", help="the problems, the grid and the seeds")
    parser.add_argument(
        "--out", required=True, metavar="DIR", help="for the results; the same command resumes"
    )
    parser.add_argument(
        "--methods",
        metavar="FILE.py",
        help="run this file, so that the study can name its functions as methods",
    )


def _formulation(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--formulation", choices=FORMULATIONS, help="of the MILP (default: strong)")


def _file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="ending in .mps or .lp")
    parser.add_argument("--unit", type=float, default=1.0, help="count money in this unit, such as 1e6")


def _levels(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--levels", type=float, nargs="+", metavar="A", help="default: 0.5, 0.51, ..., 1")
    parser.add_argument("--out", metavar="DIR", help="write the table and its chart there")


def _plan(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--open", nargs="*", required=True, metavar="SITES", help="ids, split by commas or spaces"
    )


def _json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _report(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--bound", action="store_true", help="prove how far from the optimum the plan can be")
    parser.add_argument(
        "--validate", type=int, metavar="N", help="score the plan on N fresh or held-out scenarios"
    )
    parser.add_argument("--alternatives", type=int, metavar="K", help="also give the K next best plans")
    parser.add_argument("--blocks", action="store_true", help="hold out runs of neighbouring scenarios")
    parser.add_argument("--out", metavar="DIR", help="write result.json, CSV tables and report.html there")
    _json(parser)
    parser.add_argument("--details", action="store_true", help="add each scenario's loss and late openings")


def _example(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="NAME", help="depots, clinics, warehouses, paper, or a generated problem's name"
    )
    parser.add_argument("folder", metavar="DIR", help="where to write it; no file is overwritten")

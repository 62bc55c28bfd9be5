"""The benchmark's parts on time and memory."""

import json
import statistics
import tempfile

from common import UNTUNED_SEEDS, Options, Timed, problem_file, solve, timed, write_table

BUILT_IN_EXAMPLE = "clinics"  # It is solved by name, where a generated problem is first saved as a file.


def _median(runs: list[Timed]) -> float:
    return statistics.median(run.seconds for run in runs)


def start_up(options: Options) -> None:
    """Each command from an empty cache of kernels, and then with that cache."""
    commands = {
        "solve paper": ["paper"],
        "the README's example": ["depots", "--out", options.out / "depots"],
        "a large GA run": ["regional-300-2000-500-2", "--generations=0"],
    }
    rows = []
    for name, flags in list(commands.items())[: 1 if options.quick else None]:
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (
                solve(*flags, environment={"NUMBA_CACHE_DIR": cache})
                for _ in range(2 if options.quick else 6)
            )
        rows.append(
            {"command": name, "seconds with compilation": first.seconds, "seconds cached": _median(later)}
        )
    if not options.quick:
        with tempfile.TemporaryDirectory() as cache:
            run = timed("-m", "heurfac", "compile", environment={"NUMBA_CACHE_DIR": cache})
        rows.append({"command": "heurfac compile", "seconds with compilation": run.seconds})
    write_table(options, "start_up", rows)


def cores(options: Options) -> None:
    """The same search, to the same result, on one core and on two."""
    # How often each is run. Short runs are the noisiest.
    cases = {"regional-50-200-200-1": 9, "regional-600-5000-500-1": 2, "regional-1000-10000-500-1": 2}
    generations, rows = 1 if options.quick else 20, []
    for name, repeats in ({"regional-30-60-40-1": 1} if options.quick else cases).items():
        flags = problem_file(options, name), "--alpha=0.9", "--generations", generations
        runs = [solve(*flags, "--jobs", jobs) for _ in range(repeats) for jobs in (1, 2)]
        one, two, evaluations = _median(runs[0::2]), _median(runs[1::2]), runs[0].result["evaluations"]
        assert all(run.result["evaluations"] == evaluations for run in runs)
        rows.append(
            {
                "problem": name,
                "evaluations": evaluations,
                "one core, s": one,
                "two cores, s": two,
                "ratio": one / two,
            }
        )
    write_table(options, "cores", rows)


def growth(options: Options) -> None:
    """`heurfac evaluate` on a good plan, as a process and without its start-up."""
    sites, customers, scenarios = (25, 30, 10) if options.quick else (300, 2000, 500)
    rows = []
    for more_customers, more_scenarios in (1, 1), (1, 10), (10, 1):
        name = f"regional-{sites}-{customers * more_customers}-{scenarios * more_scenarios}-1"
        flags = problem_file(options, name), "--alpha=0.9", "--jobs=1"
        plan = ",".join(solve(*flags, "--generations=0").result["open"])
        runs = [
            timed("-m", "heurfac", "evaluate", *flags, "--open", plan, "--json")
            for _ in range(1 if options.quick else 3)
        ]
        alone = timed("-c", EVALUATION, flags[0], json.dumps(plan.split(","))).result["seconds"]
        rows.append({"problem": name, "seconds": _median(runs), "GB": runs[0].gigabytes})
        rows[-1]["evaluation alone, s"] = alone
    write_table(options, "growth", rows)


EVALUATION = """
import json, sys, heurfac as hf
problem, plan = hf.read(sys.argv[1]), json.loads(sys.argv[2])
hf.evaluate(hf.generate("regional-25-30-10-1"), [], hf.FixedLevel(0.9))  # Loads the kernels.
samples = int(sys.argv[3]) if sys.argv[3:] else None
print(json.dumps(hf.evaluate(problem, plan, hf.FixedLevel(0.9), samples=samples, jobs=1).to_dict()))
"""


def oracle(options: Options) -> None:
    cases = [("regional-20-100-500-1", goal) for goal in ("--alpha=0.9", "--criterion=W", "--criterion=V")]
    cases += [("uniform-20-100-500-1", "--criterion=W"), ("regional-24-100-500-1", "--criterion=W")]
    rows = []
    for name, goal in [("regional-12-20-30-1", "--alpha=0.9")] if options.quick else cases:
        run = solve(problem_file(options, name), goal, "--method=exact", "--jobs=2")
        assert run.result["optimal"]
        rows.append({"problem": name, "goal": goal, "seconds": run.seconds, "GB": run.gigabytes})
    write_table(options, "oracle", rows)


def million(options: Options) -> None:
    """The paper's four sites with a huge sample, where the oracle is at its best."""
    flags, rows = ("paper", "--samples", 1000 if options.quick else 10**6), []
    for seed in (2,) if options.quick else UNTUNED_SEEDS:
        oracle, ga = (solve(*flags, "--seed", seed, "--method", method) for method in ("exact", "ga"))
        assert ga.result["open"] == oracle.result["open"]
        rows.append({"seed": seed, "oracle, s": oracle.seconds, "GA, s": ga.seconds})
        rows[-1]["ratio"] = ga.seconds / oracle.seconds
    write_table(options, "million", rows)


def future(options: Options) -> None:
    """Planning for unseen demand searches several times, and must still keep its time limit."""
    name, limit = ("regional-25-30-40-1", 2) if options.quick else ("regional-1000-10000-500-1", 90)
    run = solve(problem_file(options, name), "--alpha=0.9", "--aim=future", "--time-limit", limit)
    write_table(options, "future", [{"problem": name, "seconds": run.seconds, "GB": run.gigabytes}])


def bounds(options: Options) -> None:
    """Branch and bound: proofs, and the gaps where time ends first."""
    level, small = "--alpha=0.9", "regional-50-200-200-1"
    cases = [(small, goal, 120) for goal in (level, "--criterion=W", "--criterion=V")]
    for size, limit in (
        ("regional-100-500-500", 300),
        ("patchy-100-500-500", 300),
        ("hotspot-100-500-500", 60),
        ("regional-300-2000-500", 120),
    ):
        cases += [(f"{size}-{seed}", level, limit) for seed in UNTUNED_SEEDS]
    others = "hotspot-40-160-200-1", "uniform-30-60-200-1", "regional-1000-10000-500-1"
    cases += [*((name, level, 300) for name in others), (BUILT_IN_EXAMPLE, "--alpha=0.95", 60)]
    _prove(options, "bounds", [("regional-25-30-20-1", level, 3)] if options.quick else cases)


def mean_bounds(options: Options) -> None:
    """The same under the mean and CVaR."""
    names = [f"regional-{size}-{seed}" for size in ("50-200-200", "100-500-500") for seed in UNTUNED_SEEDS]
    names += ["patchy-100-500-500-2", "hotspot-100-500-500-2"]
    cases = [(name, f"--criterion={goal}", 60) for name in names for goal in ("mean", "cvar")]
    _prove(
        options, "mean_bounds", [("regional-25-30-20-1", "--criterion=mean", 3)] if options.quick else cases
    )


def _prove(options: Options, table: str, cases: list[tuple[str, str, float]]) -> None:
    rows = []
    for name, goal, limit in cases:
        source = name if name == BUILT_IN_EXAMPLE else problem_file(options, name)
        run = solve(source, goal, "--method=branch", "--time-limit", limit, "--jobs=2")
        rows.append(
            {"problem": name, "goal": goal, "limit": limit, "seconds": run.seconds, "GB": run.gigabytes}
        )
        rows[-1] |= {
            key: run.result[key] for key in ("objective", "optimal", "gap_percent", "exact_recourse")
        }
        print(rows[-1], flush=True)
    write_table(options, table, rows)

"""The benchmark's parts at ten thousand sites: ten copies of a known problem, and a country from tables."""

import json
from typing import Any

from common import Options, Timed, check, saved, solve, timed, write_table
from instances import generated
from resources import EVALUATION

SAMPLES = 200
TINY = 30  # Sites. A run on so few is all start-up.


def _country(options: Options, sites: int) -> list[Any]:
    folder = options.out / "problems" / f"country-{sites}"
    if not (folder / "problem.toml").exists():
        generated.write_country(folder, sites, 10 * sites, seed=1)
    return [folder, f"--samples={SAMPLES}"]


def _questions(options: Options) -> dict[str, list[Any]]:
    name, sites = ("regional-9-20-9-1", TINY) if options.quick else ("regional-1000-10000-500-1", 10_000)
    copies = saved(options, f"{name}x10", lambda: generated.copies(generated.family(name), 10))
    return {"copies": [copies, "--alpha=0.9"], "country": _country(options, sites)}


def large(options: Options) -> None:
    copies, country = _questions(options).values()
    limits = (2, 2) if options.quick else (100, 60)
    runs = {
        "copies": solve(*copies, "--time-limit", limits[0], "--details"),
        "country": solve(*country, "--time-limit", limits[1], "--out", options.out / "report"),
    }
    check(copies[0], runs["copies"].result)
    rows = [
        {"problem": name, "seconds": run.seconds, "GB": run.gigabytes}
        | {field: run.result[field] for field in ("quantile", "untouched_scenarios")}
        for name, run in runs.items()
    ]
    write_table(options, "large", rows)


def large_cluster(options: Options) -> None:
    """The copies on two Dask workers of one thread each, on this machine."""
    from distributed import LocalCluster

    flags = *_questions(options)["copies"], "--time-limit", 2 if options.quick else 100
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        run = solve(*flags, "--scheduler", cluster.scheduler_address)
    write_table(options, "large_cluster", [{"seconds": run.seconds, "quantile": run.result["quantile"]}])


def large_cores(options: Options) -> None:
    """The same founders, to the same result, on one core and on two."""
    rows = []
    for name, flags in _questions(options).items():
        one, two = (solve(*flags, "--generations=0", "--jobs", n) for n in (1, 2))
        assert one.result["quantile"] == two.result["quantile"]
        rows.append({"problem": name, "one core, s": one.seconds, "two cores, s": two.seconds})
        rows[-1]["ratio"] = one.seconds / two.seconds
    write_table(options, "large_cores", rows)


def large_growth(options: Options) -> None:
    """An evaluation on one core, as the country grows tenfold."""
    sizes = (100, 200) if options.quick else (1000, 10_000)
    start_up, *runs = (_evaluation(options, sites) for sites in (TINY, *sizes))
    rows = [
        {"sites": sites, "seconds": run.seconds, "evaluation alone, s": run.result["seconds"]}
        | {"GB": run.gigabytes, "GB past start-up": run.gigabytes - start_up.gigabytes}
        for sites, run in zip(sizes, runs, strict=True)
    ]
    write_table(options, "large_growth", rows)


def _evaluation(options: Options, sites: int) -> Timed:
    """The median of three."""
    flags = *_country(options, sites), "--alpha=0.9"
    plan = solve(*flags, "--generations=0", "--param=population=2", "--param=crossover=0").result["open"]
    runs = [timed("-c", EVALUATION, flags[0], json.dumps(plan), SAMPLES) for _ in range(3)]
    return sorted(runs, key=lambda run: run.result["seconds"])[1]

"""Problems that need no outside data. Most are heurfac's generated families, with something added."""

from pathlib import Path

import numpy as np
from numpy import ndarray

import heurfac as hf

Arrays = dict[str, ndarray]
ECONOMY_OF_SCALE = 0.7  # A site's costs grow as its size to this power.
COUNTRY_SETTINGS = """\
price = 1
cost_per_distance = 0.025
max_distance = 40

[demand]
distribution = "regional"
spread = 0.8
"""


def family(name: str) -> Arrays:
    problem = hf.generate(name)
    fields = "first_cost", "second_cost", "preferences", "margin", "demand"
    return {field: getattr(problem, field) for field in fields}


def with_capacities(problem: Arrays, holding: float) -> Arrays:
    """Capacities such that about this share of the sites hold the mean demand. Overflow is lost."""
    sites, mean_demand = len(problem["first_cost"]), problem["demand"].sum(axis=1).mean()
    capacity = np.random.default_rng(1).uniform(0.6, 1.4, sites) * mean_demand / (holding * sites)
    return problem | {"capacity": capacity, "overflow": np.array("lost")}


def rerouted(problem: Arrays, holding: float = 1 / 5) -> Arrays:
    """The same, but the firm assigns the demand."""
    by_margin = np.argsort(-problem["margin"].T, axis=1, kind="stable")
    return with_capacities(problem, holding) | {"preferences": by_margin, "overflow": np.array("rerouted")}


def in_sizes(problem: Arrays, sizes: tuple[float, ...]) -> Arrays:
    """Each site of a rerouted problem becomes a place, where one of these multiples of it can be built."""
    places = len(problem["first_cost"])
    place, size = np.repeat(np.arange(places), len(sizes)), np.tile(sizes, places)
    costs = {name: problem[name][place] * size**ECONOMY_OF_SCALE for name in ("first_cost", "second_cost")}
    margin = problem["margin"][place]
    return (problem | costs) | {
        "capacity": problem["capacity"][place] * size,
        "group": place,
        "margin": margin,
        "preferences": np.argsort(-margin.T, axis=1, kind="stable"),
    }


def copies(problem: Arrays, count: int) -> Arrays:
    """So many copies side by side, with the same demand. The whole can reach `count` times any plan's value.

    Rankings are cut after their last positive margin, which changes no loss.
    """
    ranking, sites = problem["preferences"], len(problem["first_cost"])
    margin = np.take_along_axis(problem["margin"].T, ranking, axis=1)
    depth = sites - (margin > 0)[:, ::-1].argmax(axis=1)
    is_listed = np.arange(depth.max()) < depth[:, None]
    ranking, margin = ranking[:, : depth.max()].astype(np.int32), margin[:, : depth.max()]
    repeated = problem.keys() & {"first_cost", "second_cost", "capacity", "demand"}
    return (
        {name: np.tile(problem[name], count) for name in repeated}
        | {name: problem[name] for name in problem.keys() & {"overflow"}}
        | {
            "preferences": np.vstack([np.where(is_listed, ranking + k * sites, -1) for k in range(count)]),
            "ranked_margin": np.tile(margin, (count, 1)),
        }
    )


def write_country(folder: Path, sites: int, customers: int, seed: int) -> None:
    """An analyst's tables. The map grows with the sites, so a customer always has about 50 within reach."""
    rng, side = np.random.default_rng(seed), 10 * np.sqrt(sites)
    site_points, costs = rng.random((sites, 2)) * side, rng.uniform(0.6, 1.4, sites) * 30 * customers / sites
    customer_points, demands = rng.random((customers, 2)) * side, rng.integers(20, 100, customers)
    site_rows = (
        f"s{i},{x:.3f},{y:.3f},{cost:.1f},{1.5 * cost:.1f}\n"
        for i, ((x, y), cost) in enumerate(zip(site_points, costs, strict=True))
    )
    customer_rows = (
        f"c{j},{x:.3f},{y:.3f},{demand},r{int(4 * x / side)}{int(4 * y / side)}\n"
        for j, ((x, y), demand) in enumerate(zip(customer_points, demands, strict=True))
    )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "sites.csv").write_text("site,x,y,first_cost,second_cost\n" + "".join(site_rows))
    (folder / "customers.csv").write_text("customer,x,y,demand,region\n" + "".join(customer_rows))
    (folder / "problem.toml").write_text(COUNTRY_SETTINGS)

"""Published instances, built from their authors' files. docs/benchmarks.md says where to get those."""

import gzip
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy import ndarray

Arrays = dict[str, ndarray]
FAILURE_CHANCE, EARTH_MILES = 0.05, 3956
# The capacities that OR-Library lists for capa1 to capa4, and so on; and the factor that Büsing et al. apply.
BEASLEY_CAPACITIES = {
    "capa": ((8000, 10000, 12000, 14000), 2),
    "capb": ((5000, 6000, 7000, 8000), 3),
    "capc": ((5000, 5750, 6500, 7250), 4),
}


class Base(NamedTuple):
    """What one file holds."""

    first_cost: ndarray
    capacity: ndarray
    demand: ndarray
    cost: ndarray  # Sites x customers, as the file has it: of a unit in a .plc file, else of a whole demand.


def _content(data: Path, name: str) -> bytes:
    for path in (data / folder / name for folder in ("classic", "capacitated")):
        if path.exists():
            return path.read_bytes()
        if (packed := path.with_name(f"{name}.gz")).exists():
            return gzip.decompress(packed.read_bytes())
    raise SystemExit(f"{name} is in neither classic/ nor capacitated/ of {data}.")


def _read(data: Path, name: str) -> Base:
    is_avella, is_large_beasley = name.startswith("i"), name[:4] in BEASLEY_CAPACITIES
    is_or_library = name.startswith("cap") and not is_large_beasley
    file = f"{name[:4]}1" if is_large_beasley else name + ".plc" * is_avella + ".txt" * is_or_library
    numbers = np.array(_content(data, file).split(b"\0")[0].split(), float)  # Holmberg's end in padding.
    (m, n), rest = numbers[:2].astype(int), numbers[2:]
    if is_avella:
        demand, capacity, first_cost, cost = np.split(rest, [n, n + m, n + 2 * m])
        return Base(first_cost, capacity, demand, cost.reshape(m, n))
    (capacity, first_cost), rest = rest[: 2 * m].reshape(m, 2).T, rest[2 * m :]
    if is_or_library:  # Each customer's demand comes before their costs.
        rows = rest.reshape(n, m + 1)
        return Base(first_cost, capacity, rows[:, 0], rows[:, 1:].T)
    return Base(first_cost, capacity, rest[:n], rest[n:].reshape(m, n))


def _cost_problem(first_cost: ndarray, capacity: ndarray, demand: ndarray, unit_cost: ndarray) -> Arrays:
    return {
        "first_cost": first_cost,
        "second_cost": np.full(len(first_cost), np.inf),
        "preferences": np.argsort(unit_cost.T, axis=1, kind="stable"),
        "cost": unit_cost,
        "demand": np.atleast_2d(demand),
        "capacity": capacity,
        "overflow": np.array("rerouted"),
    }


def with_preferences(data: Path, name: str) -> Arrays:
    """An instance of Büsing et al., named BASE-SITES-CUSTOMERS-RULE, such as capa2-75-100-canovas."""
    base_name, m, n, rule = (int(part) if part.isdigit() else part for part in name.split("-"))
    base = _read(data, base_name)
    capacity, cost = base.capacity[:m], base.cost[:m, :n].T
    if base_name[:4] in BEASLEY_CAPACITIES:
        listed, factor = BEASLEY_CAPACITIES[base_name[:4]]
        capacity = np.full(m, np.ceil(listed[int(base_name[4]) - 1] * factor / base.demand.mean()))
    draw = np.random.RandomState(0).uniform(0, 1, (n, m))
    if rule == "closest":
        cost = dislike = cost + 1e-4 * draw  # The noise breaks ties.
    else:
        dislike = _triangular(cost, draw)
    first_cost = base.first_cost[:m] * round(m * n / base.cost.size, 8)
    return _cost_problem(first_cost, capacity, base.demand[:n], cost.T / base.demand[:n]) | {
        "preferences": np.argsort(dislike, axis=1, kind="stable"),
        "overflow": np.array("lost"),
    }


def _triangular(mode: ndarray, draw: ndarray) -> ndarray:
    """The rule of Cánovas et al.: each cost is redrawn between the customer's least and greatest."""
    low, high = mode.min(axis=1, keepdims=True), mode.max(axis=1, keepdims=True)
    rising = low + np.sqrt(draw * (high - low) * (mode - low))
    falling = high - np.sqrt((1 - draw) * (high - low) * (high - mode))
    return np.where(draw < (mode - low) / (high - low), rising, falling)


def classic(data: Path, name: str) -> Arrays:
    """An instance in which the firm assigns the demand.

    cap41, i300_1, holmberg1, yang1   as published
    capa-8000                         with that capacity at every site
    cap41-S500-1                      with 500 scenarios from seed 1
    f25-c50-s64-r10-1                 with its published scenarios
    us49-0.8-S5000-1                  with 5,000 draws of failures; a scenario without any has weight 0.8
    """
    base_name, *rest = name.split("-")
    if base_name.startswith("us"):
        return _failures(data, base_name, float(rest[0]), int(rest[1][1:]), int(rest[2]))
    if base_name.startswith("f"):
        given = json.loads(_content(data, f"{name}.json"))
        return _cost_problem(
            *(np.array(given[key]) for key in ("fixed_costs", "capacities", "demands", "costs"))
        )
    first_cost, capacity, demand, cost = _read(data, base_name)
    cost = cost if base_name.startswith("i") else cost / demand
    if len(rest) == 1:
        capacity = np.full(len(capacity), float(rest[0]))
    if len(rest) == 2:
        # The published runs swap the file's capacities and opening costs. That leaves one site without room.
        kept = first_cost > 0
        first_cost, capacity, cost = capacity[kept], first_cost[kept], cost[kept]
        demand = demand * np.random.default_rng(int(rest[1])).random((len(demand), int(rest[0][1:]))).T
    single = {"single_source": np.array(True)} if base_name.startswith(("holmberg", "yang")) else {}
    return _cost_problem(first_cost, capacity, demand, cost) | single


def _cities(data: Path, name: str) -> tuple[ndarray, ndarray, ndarray, ndarray]:
    """Each city's demand, cost of an unserved unit, and opening cost; and the miles between them."""
    rows = _content(data, f"{name}.csv").decode().splitlines()[1:]
    demand, unserved_cost, first_cost, *degrees = np.loadtxt(rows, delimiter=",").T
    lat, lon = np.radians(degrees)
    across = np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
    haversine = np.sin((lat[:, None] - lat) / 2) ** 2 + across
    return demand, unserved_cost, first_cost, 2 * EARTH_MILES * np.arcsin(np.sqrt(haversine))


def _failures(data: Path, name: str, weight: float, draws: int, seed: int) -> Arrays:
    demand, unserved_cost, first_cost, miles = _cities(data, name)
    works = np.random.default_rng(seed).random((draws + 1, len(first_cost))) >= FAILURE_CHANCE
    works[0] = True
    unlimited, demands = np.full(len(first_cost), np.inf), np.tile(demand, (draws + 1, 1))
    return _cost_problem(weight * first_cost, unlimited, demands, miles) | {
        "availability": works.astype(float),
        "weights": np.r_[weight, np.full(draws, (1 - weight) / draws)],
        "unserved_cost": unserved_cost,
    }


def mean_over_all_failures(data: Path, name: str, plan: ndarray) -> float:
    """A plan's exact value in a `us` instance. A city goes to its k-th site if the k - 1 nearer ones fail."""
    base_name, weight = name.split("-")[0], float(name.split("-")[1])
    demand, unserved_cost, first_cost, miles = _cities(data, base_name)
    nearest_first, all_fail = np.sort(miles[:, plan], axis=1), FAILURE_CHANCE ** np.arange(plan.sum() + 1)
    expected = demand @ (nearest_first @ -np.diff(all_fail) + all_fail[-1] * unserved_cost)
    return weight * (first_cost[plan].sum() + demand @ nearest_first[:, 0]) + (1 - weight) * expected

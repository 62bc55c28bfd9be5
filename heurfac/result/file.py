"""result.json: everything in a result but the problem itself."""

import json
import math
import os
import typing
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.io.files import write_text
from heurfac.io.text import read_text
from heurfac.model.checks import Array, frozen
from heurfac.model.errors import InputError, naming
from heurfac.model.records import MilpReport, Progress, RelaxationReport
from heurfac.result.findings import (
    BY_SITE,
    FORMAT_VERSION,
    IF_SET,
    Alternative,
    Findings,
    Future,
    Today,
    Validation,
)

# What a file without these keys means.
_ADDED_KEYS: dict[str, Any] = {"untouched_scenarios": 0, "warnings": [], "changes": {}}
_ADDED_KEYS |= dict.fromkeys([*IF_SET, "initial", "today", "alternatives", "assignment"])
_MAY_BE_INFINITE: dict[type, tuple[str, ...]] = {
    Findings: ("mean", "tail_mean"),
    Today: ("objective", "mean"),
    Validation: ("quantile", "mean", "tail_mean", "gain_over_average_plan", "gain_over_no_second_stage"),
}
_SCALARS = {bool, int, float, str, type(None)}


def write_result(result: Findings, path: Path) -> None:
    data = result.to_dict(details=True) | {
        "sites": result.sites,
        "sum_of_first_costs": result.sum_of_first_costs,
        "scenario_ids": list(result.scenario_ids),
        "weights": None if result.weights is None else result.weights.tolist(),
        "history": [row._asdict() for row in result.history],
    }
    write_text(path, json.dumps(data, allow_nan=False) + "\n")


def read_fields(source: str | os.PathLike[str]) -> dict[str, Any]:
    path = Path(source) / "result.json" if Path(source).is_dir() else Path(source)
    with naming(path):
        text = read_text(path)
        try:
            data = json.loads(text)
            if data["format_version"] <= FORMAT_VERSION:
                return _fields(_ADDED_KEYS | {"objective": data["quantile"]} | data)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, IndexError, OverflowError, RecursionError) as error:
            raise InputError(f"This is not a whole result.json, as --out writes it ({error!r}).") from None
        raise InputError("The file was written by a later version of heurfac. Upgrade to read it.")


def _fields(data: dict[str, Any]) -> dict[str, Any]:
    sites, losses = _listed(data, "sites", str), _listed(data, "losses", float | None)
    u, count = _listed(data, "u", int, len(sites)), len(losses)
    weights = None if data["weights"] is None else np.array(_listed(data, "weights", float, count), float)
    if (
        not count
        or not set(u) <= {0, 1}
        or (weights is not None and (weights.min() < 0 or not weights.any()))
    ):
        raise InputError("The file is damaged: it needs losses, a u of 0 and 1, and weights of 0 or more.")
    return _scalars(Findings, data) | {
        "sites": sites,
        "u": u,
        **{name: _by_site(data, name) for name in BY_SITE},
        "changes": _typed("changes", data["changes"], dict),
        "today": _record(Today, data["today"], "open", "breaches"),
        "alternatives": None if data["alternatives"] is None else _alternatives(data),
        "assignment": None if data["assignment"] is None else _assignment(sites, data, count),
        "warnings": _listed(data, "warnings", str),
        "initial": None if data["initial"] is None else _listed(data, "initial", str),
        "scenario_ids": _listed(data, "scenario_ids", str | int, count),
        "late": frozen(_late(sites, _listed(data, "recourse", list, count))),
        "losses": frozen(np.array([math.inf if loss is None else loss for loss in losses], float)),
        "weights": None if weights is None else frozen(weights),
        "history": tuple(Progress(**_scalars(Progress, row)) for row in _listed(data, "history", dict)),
        "milp": _record(MilpReport, data.get("milp")),
        "relaxation": _record(RelaxationReport, data.get("relaxation")),
        "validation": _record(Validation, data.get("validation")),
        "future": _record(Future, data.get("future")),
    }


def _late(sites: tuple[str, ...], recourse: tuple[list[str], ...]) -> Array:
    position = {site: i for i, site in enumerate(sites)}
    late = np.zeros((len(recourse), len(sites)), bool)
    for row, opened in zip(late, recourse, strict=True):
        row[[position[site] for site in opened]] = True
    return late


def _by_site(data: dict[str, Any], name: str) -> dict[str, float] | None:
    if _typed(name, data[name], dict | None) is None:
        return None
    return {site: _typed(f"an entry of {name}", value, float) for site, value in data[name].items()}


def _assignment(sites: tuple[str, ...], data: dict[str, Any], count: int) -> Array:
    position = {site: i for i, site in enumerate(sites)} | {None: -1}
    rows = _listed(data, "assignment", list, count)
    return frozen(np.array([[position[site] for site in row] for row in rows], np.int32))


def _alternatives(data: dict[str, Any]) -> tuple[Alternative, ...]:
    return tuple(_record(Alternative, one, "open") for one in _listed(data, "alternatives", dict))


def _record(record: type, data: dict[str, Any] | None, *lists_of_text: str) -> Any:
    if data is None:
        return None
    return record(
        **_scalars(record, data), **{name: list(_listed(data, name, str)) for name in lists_of_text}
    )


def _scalars(record: type, data: dict[str, Any]) -> dict[str, Any]:
    """The fields of a record that are single values, each checked against its annotation."""
    hints = typing.get_type_hints(record).items()
    infinite = {name: math.inf for name in _MAY_BE_INFINITE.get(record, ()) if data[name] is None}
    scalars = ((name, hint) for name, hint in hints if _is_scalar(hint) and name not in infinite)
    return {name: _typed(name, data[name], hint) for name, hint in scalars} | infinite


def _is_scalar(hint: Any) -> bool:
    return hint in _SCALARS or (typing.get_origin(hint) is type(int | None) and _kinds(hint) <= _SCALARS)


def _kinds(hint: Any) -> set[type]:
    return set(typing.get_args(hint) or [hint])


def _listed(data: dict[str, Any], name: str, hint: Any, length: int | None = None) -> tuple[Any, ...]:
    items = _typed(name, data[name], list)
    if length not in (None, len(items)):
        raise InputError(
            f"The file is damaged: {name} has {len(items):,} entries, and should have {length:,}."
        )
    return tuple(_typed(f"an entry of {name}", item, hint) for item in items)


def _typed(name: str, value: Any, hint: Any) -> Any:
    kinds = _kinds(hint)
    fits = type(value) in kinds or (type(value) is int and float in kinds)
    if not fits or (type(value) is float and not math.isfinite(value)):
        wanted = " or ".join(sorted(kind.__name__ for kind in kinds)).replace("NoneType", "null")
        raise InputError(f"The file is damaged: {name} is {value!r:.40}, and should be {wanted}.")
    return value

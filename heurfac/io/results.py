"""result.json: everything in a result but the problem itself."""

import json
import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.io.files import write_text
from heurfac.io.text import read_text
from heurfac.model.checks import frozen
from heurfac.model.errors import InputError, naming
from heurfac.model.result import FORMAT_VERSION, MilpReport, Progress, Result, Validation


def write_result(result: Result, path: Path) -> None:
    data = result.to_dict(details=True) | {
        "sites": result.sites,
        "sum_of_first_costs": result.sum_of_first_costs,
        "scenario_ids": list(result.scenario_ids),
        "weights": None if result.weights is None else result.weights.tolist(),
        "history": [row._asdict() for row in result.history],
    }
    write_text(path, json.dumps(data, allow_nan=False) + "\n")


def read_result(source: str | os.PathLike[str]) -> Result:
    """Load result.json, given the file or the folder that `--out` wrote."""
    path = Path(source) / "result.json" if Path(source).is_dir() else Path(source)
    with naming(path):
        text = read_text(path)
        try:
            data = json.loads(text)
            if data["format_version"] <= FORMAT_VERSION:
                return _result(data)
        except (ValueError, KeyError, TypeError, IndexError, RecursionError) as error:
            raise InputError(f"This is not a whole result.json, as --out writes it ({error!r}).") from None
        raise InputError("The file was written by a later version of heurfac. Upgrade to read it.")


def _result(data: dict[str, Any]) -> Result:
    position = {site: i for i, site in enumerate(data["sites"])}
    late = np.zeros((len(data["losses"]), len(position)), bool)
    for row, sites in zip(late, data["recourse"], strict=True):
        row[[position[site] for site in sites]] = True
    rebuilt = {
        **{key: tuple(data[key]) for key in ("sites", "u", "scenario_ids")},
        "late": frozen(late),
        "losses": frozen(np.array(data["losses"], float)),
        "weights": None if data["weights"] is None else frozen(np.array(data["weights"], float)),
        "history": tuple(Progress(**row) for row in data["history"]),
        "milp": MilpReport(**data["milp"]) if "milp" in data else None,
        "validation": Validation(**data["validation"]) if "validation" in data else None,
        "total_cost": data.get("total_cost"),
        "problem": None,
    }
    stored: dict[str, Any] = data | rebuilt
    return Result(**{field.name: stored[field.name] for field in fields(Result)})

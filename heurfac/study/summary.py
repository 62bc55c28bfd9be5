"""From finished runs to tidy rows, and from rows to a comparison."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from heurfac.result.findings import finite
from heurfac.study.grid import QUESTION, Run
from heurfac.study.worker import MEASURES, Record

Row = dict[str, Any]
TARGET = 1e-4  # A run reaches the target when it is this close to the best value, relatively.
# These come last, so that the released columns keep their places.
_ADDED = ("objective", "future_quantile", "service_level", "unserved_share")
_OPTIONAL = ("milp_objective", "milp_tight", "validation_quantile", "coverage")


@dataclass(frozen=True)
class StudyResult:
    """The rows of results.csv, summary.csv and sites.csv. `varied` names the columns that differ."""

    rows: list[Row]
    summary: list[Row]
    sites: list[Row]
    varied: list[str]
    warnings: list[str] = field(default_factory=list)  # The study's own. Each row lists its run's.

    def __str__(self) -> str:
        columns = [*self.varied, "runs", "failed", "quantile", "quantile_interval", "gap_percent", "seconds"]
        if any(row["objective"] != row["quantile"] for row in self.summary):
            columns.insert(columns.index("quantile"), "objective")
        cells = [columns, *([shown(row[column]) for column in columns] for row in self.summary)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join("  ".join(map(str.rjust, line, widths)) for line in cells)


def shown(value: Any) -> str:
    return "" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)


def tidy_rows(runs: list[Run], records: dict[str, Record]) -> list[Row]:
    """The same columns in every row, whichever runs have finished."""
    settings = list(dict.fromkeys(key for run in runs for key in _labels(run)))
    columns = dict.fromkeys(
        [
            *settings,
            "seed",
            "status",
            *MEASURES,
            "method_used",
            *_OPTIONAL,
            "error",
            "run",
            *_ADDED,
            "warnings",
        ]
    )
    filled = (
        _labels(run) | {"problem": run.problem, "seed": run.seed} | _completed(records[run.key])
        for run in runs
        if run.key in records
    )
    return [{column: row.get(column) for column in columns} for row in filled]


def summarise(runs: list[Run], records: dict[str, Record]) -> StudyResult:
    labels, records = [_labels(run) for run in runs], {key: _completed(one) for key, one in records.items()}
    keys = dict.fromkeys(key for label in labels for key in label)
    varied = [key for key in keys if len({label.get(key) for label in labels}) > 1] or ["problem"]
    done = [run for run in runs if run.key in records]
    references = _references(done, records)
    groups = defaultdict(list)
    for run in done:
        groups[tuple(map(_labels(run).get, varied))].append(run)
    summary, sites = [], []
    for values, members in groups.items():
        label = dict(zip(varied, values, strict=True))
        good = [records[run.key] | references[run.key] for run in members if run.key in references]
        summary.append(label | {"runs": len(members), "failed": len(members) - len(good)} | _statistics(good))
        chosen = Counter(site for record in good for site in record["open"])
        sites += [label | {"site": site, "share": count / len(good)} for site, count in chosen.most_common()]
    return StudyResult(tidy_rows(runs, records), summary, sites, varied)


def _completed(record: Record) -> Record:
    """A stored run without an objective minimised its quantile."""
    return {"objective": record.get("quantile")} | record


def _labels(run: Run) -> Row:
    return ({} if run.case is None else {"case": run.case}) | run.settings


def _references(runs: list[Run], records: dict[str, Record]) -> dict[str, Row]:
    """For each good run, the best value that any run found for the same question on the same scenarios."""
    rivals = defaultdict(list)
    for run in runs:
        if records[run.key]["status"] == "ok":
            record, question = records[run.key], tuple(map(run.settings.get, QUESTION))
            rivals[question, run.problem, run.seed if record["drawn"] else None].append(record)
    references: dict[str, Row] = {}
    for group in rivals.values():
        proven = [record["objective"] for record in group if record["optimal"]]
        best = min(proven or [record["objective"] for record in group])
        references |= {record["run"]: {"best": best, "proven": bool(proven)} for record in group}
    return references


def _statistics(records: list[Record]) -> Row:
    gaps = [_gap(record) for record in records]
    times = [_time_to_target(record) for record in records]
    row: Row = {}
    for name, values in (
        ("quantile", [record["quantile"] for record in records]),
        ("level", [record["alpha"] for record in records]),
        ("sites_open", [len(record["open"]) for record in records]),
        ("gap_percent", gaps),
        ("seconds", [record["seconds"] for record in records]),
        ("coverage", [record.get("coverage") for record in records]),
    ):
        row[name], row[f"{name}_interval"] = _mean_and_interval(values)
    median = float(np.median(times)) if times else math.inf
    proven = bool(records) and all(record["proven"] for record in records)
    return row | {
        "worst_gap_percent": max((gap for gap in gaps if gap is not None), default=None),
        "gap_to": "proven optimum" if proven else "best found",
        "proven_optimal": sum(record["optimal"] for record in records),
        "reached_target": sum(map(math.isfinite, times)),
        "seconds_to_target": finite(median),
        **{name: _mean_and_interval(record.get(name) for record in records)[0] for name in _ADDED},
        "warned": sum(bool(record.get("warnings")) for record in records),
    }


def _gap(record: Record) -> float | None:
    excess, size = record["objective"] - record["best"], abs(record["best"])
    return 0.0 if abs(excess) <= 1e-12 * size else 100 * excess / size if size else None


def _time_to_target(record: Record) -> float:
    target = record["best"] + TARGET * abs(record["best"])
    if record["objective"] > target:
        return math.inf
    return next((seconds for seconds, value in record["trace"] if value <= target), record["seconds"])


def _mean_and_interval(given: Iterable[float | None]) -> tuple[float | None, float | None]:
    """The mean, and the half-width of its 95% interval by Student's t."""
    from scipy.special import stdtrit

    values = np.array([value for value in given if value is not None], float)
    if len(values) < 2:
        return (float(values[0]) if len(values) else None), None
    error = values.std(ddof=1) / math.sqrt(len(values))
    return float(values.mean()), float(stdtrit(len(values) - 1, 0.975) * error)

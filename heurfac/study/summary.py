"""From finished runs to tidy rows, and from rows to a comparison."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from heurfac.result.findings import finite
from heurfac.study.contest import Contest
from heurfac.study.grid import Run, varied_keys
from heurfac.study.scores import Row, Score, columns_of, completed, scored, shown
from heurfac.study.worker import BOARD, MEASURES, Record

# These come last, so that the released columns keep their places.
_ADDED = ("objective", "future_quantile", "service_level", "unserved_share")
_AGAINST_TODAY = (*BOARD, "mean_without_far_cost", "today_objective", "saving")
_OPTIONAL = ("milp_objective", "milp_tight", "validation_quantile", "coverage")


@dataclass(frozen=True)
class StudyResult:
    """The rows of results.csv and of the other tables. `varied` names the columns that differ."""

    rows: list[Row]
    summary: list[Row]
    sites: list[Row]
    varied: list[str]
    warnings: list[str] = field(default_factory=list)  # The study's own. Each row lists its run's.
    comparison: list[Row] = field(default_factory=list)
    pairs: list[Row] = field(default_factory=list)
    traces: list[Row] = field(default_factory=list)

    def __str__(self) -> str:
        columns = [*self.varied, "runs", "failed", "quantile", "quantile_interval", "gap_percent", "seconds"]
        if any(row["objective"] != row["quantile"] for row in self.summary):
            columns.insert(columns.index("quantile"), "objective")
        if any(row["within_share"] is not None for row in self.summary):
            columns.insert(columns.index("quantile"), "within_share")
        cells = [columns, *([shown(row[column]) for column in columns] for row in self.summary)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join("  ".join(map(str.rjust, line, widths)) for line in cells)


def tidy_rows(runs: list[Run], records: dict[str, Record]) -> list[Row]:
    """The same columns in every row, whichever runs have finished."""
    settings = list(dict.fromkeys(key for run in runs for key in columns_of(run.labels)))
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
            *("relaxation_objective", "relaxation_tight", "traceback"),
            *_AGAINST_TODAY,
            "alternatives",
        ]
    )
    filled = (
        columns_of(run.labels) | {"problem": run.problem, "seed": run.seed} | completed(records[run.key])
        for run in runs
        if run.key in records
    )
    return [{column: row.get(column) for column in columns} for row in filled]


def summarise(runs: list[Run], records: dict[str, Record]) -> StudyResult:
    varied, scores = varied_keys(runs) or ["problem"], scored(runs, records)
    groups = defaultdict(list)
    for score in scores:
        groups[tuple(map(score.run.labels.get, varied))].append(score)
    summary, sites = [], []
    for values, members in groups.items():
        label, good = dict(zip(varied, values, strict=True)), [score for score in members if score.is_ok]
        summary.append(label | {"runs": len(members), "failed": len(members) - len(good)} | _statistics(good))
        chosen = Counter(site for score in good for site in score.record["open"])
        sites += [label | {"site": site, "share": count / len(good)} for site, count in chosen.most_common()]
    contest = Contest(scores)
    return StudyResult(
        tidy_rows(runs, records),
        summary,
        sites,
        varied,
        comparison=contest.table(),
        pairs=contest.pairs(),
        traces=[row for score in scores if score.is_ok for row in _trace_rows(score, varied)],
    )


def _trace_rows(score: Score, varied: list[str]) -> list[Row]:
    run = score.run
    label = columns_of({key: run.labels.get(key) for key in varied})
    label |= {"problem": run.problem, "seed": run.seed, "run": run.key}
    return [label | point._asdict() | {"gap_percent": score.gap_of(point.best)} for point in score.trace]


def _statistics(scores: list[Score]) -> Row:
    records, gaps = [score.record for score in scores], [score.gap for score in scores]
    times = [score.time_to_target for score in scores]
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
    proven = bool(records) and all(score.is_best_proven for score in scores)
    return row | {
        "worst_gap_percent": max((gap for gap in gaps if gap is not None), default=None),
        "gap_to": "proven optimum" if proven else "best found",
        "proven_optimal": sum(record["optimal"] for record in records),
        "reached_target": sum(map(math.isfinite, times)),
        "seconds_to_target": finite(median),
        **{name: _mean_and_interval(record.get(name) for record in records)[0] for name in _ADDED},
        "warned": sum(bool(record.get("warnings")) for record in records),
        "objective_interval": _mean_and_interval(record["objective"] for record in records)[1],
        **{name: _mean_and_interval(record.get(name) for record in records)[0] for name in _AGAINST_TODAY},
    }


def _mean_and_interval(given: Iterable[float | None]) -> tuple[float | None, float | None]:
    """The mean, and the half-width of its 95% interval by Student's t."""
    from scipy.special import stdtrit

    values = np.array([value for value in given if value is not None], float)
    if len(values) < 2:
        return (float(values[0]) if len(values) else None), None
    error = values.std(ddof=1) / math.sqrt(len(values))
    return float(values.mean()), float(stdtrit(len(values) - 1, 0.975) * error)

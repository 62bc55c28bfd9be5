"""Each finished run, measured against the best value that any run found for the same question."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from heurfac.study.grid import QUESTION, Run
from heurfac.study.worker import Record

Row = dict[str, Any]
TARGET = 1e-4  # A run reaches the target when it is this close to the best value, relatively.


class Point(NamedTuple):
    seconds: float
    evaluations: int | None
    best: float


@dataclass(frozen=True, eq=False)
class Score:
    """Only a run that `is_ok` has a gap or a trace."""

    run: Run
    record: Record
    best: float = math.nan
    is_best_proven: bool = False

    @property
    def is_ok(self) -> bool:
        return self.record["status"] == "ok"

    @property
    def instance(self) -> Hashable:
        """Runs of one instance differ only in how they answer."""
        return _question(self.run), self.run.seed

    @property
    def gap(self) -> float | None:
        return self.gap_of(self.record["objective"])

    def gap_of(self, value: float) -> float | None:
        """In percent. None if the best value is 0 and this one is not."""
        excess, size = value - self.best, abs(self.best)
        return 0.0 if abs(excess) <= 1e-12 * size else 100 * excess / size if size else None

    @cached_property
    def trace(self) -> list[Point]:
        """It ends with the answer. Some stored runs lack the counts of evaluations."""
        record = self.record
        counts = record.get("trace_evaluations") or [None] * len(record["trace"])
        points = [Point(at, count, best) for (at, best), count in zip(record["trace"], counts, strict=True)]
        return [*points, Point(record["seconds"], record["evaluations"], record["objective"])]

    @property
    def time_to_target(self) -> float:
        target = self.best + TARGET * abs(self.best)
        if not self.is_ok or self.record["objective"] > target:
            return math.inf
        return next(point.seconds for point in self.trace if point.best <= target)


def scored(runs: list[Run], records: dict[str, Record]) -> list[Score]:
    scores = {run.key: Score(run, completed(records[run.key])) for run in runs if run.key in records}
    rivals = defaultdict(list)  # On the same scenarios.
    for score in scores.values():
        if score.is_ok:
            rivals[_question(score.run), score.run.seed if score.record["drawn"] else None].append(score)
    for group in rivals.values():
        proven = [score.record["objective"] for score in group if score.record["optimal"]]
        best = min(proven or [score.record["objective"] for score in group])
        scores |= {score.run.key: Score(score.run, score.record, best, bool(proven)) for score in group}
    return list(scores.values())


def completed(record: Record) -> Record:
    """A stored run without an objective minimised its quantile."""
    return {"objective": record.get("quantile")} | record


def shown(value: Any) -> str:
    return "" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)


def title_of(labels: Row, keys: list[str]) -> str:
    """These settings in words."""
    given = {key: labels[key] for key in keys if labels.get(key) is not None}
    return ", ".join(
        value if isinstance(value, str) else f"{key} {shown(value)}" for key, value in given.items()
    )


def naming_keys(labels: list[Row], keys: list[str]) -> list[str]:
    """Those of these keys that a title needs. A case's name stands for the settings that come with it."""
    cases = {row.get("case") for row in labels}
    varies = {key for key in keys if len({(row.get("case"), row.get(key)) for row in labels}) > len(cases)}
    return [key for key in keys if key == "case" or key in varies]


def columns_of(labels: Row) -> Row:
    """Some settings need another name, beside the results that have theirs."""
    names = {"evaluations": "evaluation_limit", "open": "must_open", "alternatives": "alternatives_asked"}
    return {names.get(key, key): value for key, value in labels.items()}


def _question(run: Run) -> Hashable:
    return run.problem, *map(run.settings.get, QUESTION)

"""The ways of answering, compared across instances."""

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from heurfac.study.grid import QUESTION, varied_keys
from heurfac.study.scores import Row, Score, naming_keys, title_of

SHIFT_SECONDS = 1.0  # For the geometric mean, so that the briefest runs do not decide it.
TIE_PERCENT = 1e-7  # Gaps that differ by less are equal.
MOST_PAIRED = 40  # With more cases, each is tested against the first only.
PAIR_COLUMNS = (
    "case_a",
    "case_b",
    "measure",
    "instances",
    "a_better",
    "b_better",
    "ties",
    "median_difference",
    "p_value",
    "p_adjusted",
)


class Contest:
    """`cases` has the scores of each case, by instance. A grid key that says how to answer splits a case."""

    def __init__(self, scores: list[Score]) -> None:
        self.cases: dict[str, dict[Hashable, Score]] = defaultdict(dict)
        self.entries: dict[Hashable, list[Score]] = defaultdict(list)  # By instance.
        runs = [score.run for score in scores]
        ways = [key for key in varied_keys(runs) if key not in (*QUESTION, "case")]
        keys = naming_keys([run.labels for run in runs], ["case", *ways])
        for score in scores:
            name = title_of(score.run.labels, keys) or score.run.settings.get("method", "auto")
            self.cases[name][score.instance] = score
            self.entries[score.instance].append(score)

    @property
    def has_rivals(self) -> bool:
        return any(len(scores) > 1 for scores in self.entries.values())

    def table(self) -> list[Row]:
        return [{"case": name} | self._row(list(scores.values())) for name, scores in self.cases.items()]

    def pairs(self) -> list[Row]:
        """Wilcoxon's signed-rank tests, adjusted together by Benjamini and Hochberg's rule."""
        most = len(self.cases) - 1 if len(self.cases) > MOST_PAIRED else None
        couples = itertools.islice(itertools.combinations(self.cases, 2), most)
        rows = [row for a, b in couples for row in self._tests(a, b)]
        if rows:
            from scipy.stats import false_discovery_control

            for row, adjusted in zip(
                rows, false_discovery_control([r["p_value"] for r in rows]), strict=True
            ):
                row["p_adjusted"] = float(adjusted)
        return rows

    def _row(self, scores: list[Score]) -> Row:
        good = [score for score in scores if score.is_ok]
        gaps = [score.gap for score in good if score.gap is not None]
        certified = [gap for gap in map(_certified_gap, good) if gap is not None]
        seconds = [score.record["seconds"] for score in scores if "seconds" in score.record]
        return {
            "instances": len(scores),
            "failed": len(scores) - len(good),
            "mean_gap_percent": float(np.mean(gaps)) if gaps else None,
            "worst_gap_percent": max(gaps, default=None),
            "wins": sum(map(self._wins, good)),
            "proofs": sum(score.record["optimal"] for score in good),
            "bounds": sum(score.record["lower_bound"] is not None for score in good),
            "mean_certified_gap_percent": float(np.mean(certified)) if certified else None,
            "shifted_geometric_seconds": _shifted_geometric_mean(seconds) if seconds else None,
        }

    def _wins(self, score: Score) -> bool:
        """No rival did better. A tie counts for all who share it."""
        least = min(rival.record["objective"] for rival in self.entries[score.instance] if rival.is_ok)
        return bool(score.record["objective"] <= least + TIE_PERCENT / 100 * abs(least))

    def _tests(self, a: str, b: str) -> list[Row]:
        shared = [(one, self.cases[b][key]) for key, one in self.cases[a].items() if key in self.cases[b]]
        good = [(one, other) for one, other in shared if one.is_ok and other.is_ok]
        gaps = [x.gap - y.gap for x, y in good if x.gap is not None and y.gap is not None]
        differences = {
            "gap_percent": [gap if abs(gap) > TIE_PERCENT else 0.0 for gap in gaps],
            "seconds": [x.record["seconds"] - y.record["seconds"] for x, y in good],
        }
        return [
            {"case_a": a, "case_b": b, "measure": measure} | _signed_rank_test(np.array(values))
            for measure, values in differences.items()
            if values
        ]


def _signed_rank_test(differences: np.ndarray) -> Row:
    from scipy.stats import wilcoxon

    unequal = differences[differences != 0]
    return {
        "instances": len(differences),
        "a_better": int((differences < 0).sum()),
        "b_better": int((differences > 0).sum()),
        "ties": len(differences) - len(unequal),
        "median_difference": float(np.median(differences)),
        "p_value": float(wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0,
    }


def _certified_gap(score: Score) -> float | None:
    value, bound = score.record["objective"], score.record["lower_bound"]
    if score.record["optimal"]:
        return 0.0
    return None if bound is None or not value else 100 * (value - bound) / abs(value)


def _shifted_geometric_mean(seconds: list[float]) -> float:
    return math.exp(np.log(np.array(seconds) + SHIFT_SECONDS).mean()) - SHIFT_SECONDS

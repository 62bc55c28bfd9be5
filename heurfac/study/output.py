"""A study's files."""

import importlib.util
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from heurfac.io.files import FileInUse, replacing, write_csv, write_text
from heurfac.io.ownership import refuse_foreign
from heurfac.model.errors import warn
from heurfac.study.contest import PAIR_COLUMNS, Contest
from heurfac.study.latex import FIRST_LINE, summary_tex
from heurfac.study.plots import grid, race, settings
from heurfac.study.scores import Row, Score
from heurfac.study.summary import StudyResult

FIGURES = ("summary", "sites", "curves", "heat_map", "profile", "time_to_target", "convergence")
_MAKER = "heurfac study"
_METADATA = {"png": {"Software": _MAKER}, "pdf": {"Creator": _MAKER, "CreationDate": None}}
# What tells each of our files from one of the user's, beyond those that `refuse_foreign` knows.
_MARKS = {
    "comparison.csv": rb"\Acase,instances,failed,mean_gap_percent,",
    "pairs.csv": rb"\Acase_a,case_b,measure,instances,",
    "traces.csv": rb"\A([\w,]*,)?run,seconds,evaluations,best,gap_percent\r",
    "summary.tex": rb"\A" + FIRST_LINE.encode(),
    **{f"{name}.png": rb"Software\0" + _MAKER.encode() for name in FIGURES},
    **{f"{name}.pdf": rb"/Creator \(" + _MAKER.encode() for name in FIGURES},
}
FILES = ("runs.jsonl", "study.json", "results.csv", "summary.csv", "sites.csv", "report.html", *_MARKS)


def check_folder(folder: Path) -> None:
    refuse_foreign(folder, [name for name in FILES if not _bears_our_mark(folder / name)])


def _bears_our_mark(path: Path) -> bool:
    try:
        return path.name in _MARKS and bool(re.search(_MARKS[path.name], path.read_bytes()))
    except OSError:
        return False


def write_results(rows: list[Row], folder: Path, last: bool) -> None:
    with _unless_locked(folder / "results.csv", tell=last) as path:
        _write_rows(path, rows)


def write_tables(result: StudyResult, folder: Path) -> None:
    for name, rows, header_if_empty in (
        ("summary.csv", result.summary, ()),
        ("sites.csv", result.sites, ("site", "share")),
        ("comparison.csv", result.comparison, ()),
        ("pairs.csv", result.pairs, PAIR_COLUMNS),
        ("traces.csv", result.traces, ("run", "seconds", "evaluations", "best", "gap_percent")),
    ):
        with _unless_locked(folder / name) as path:
            _write_rows(path, rows, header_if_empty)
    with _unless_locked(folder / "summary.tex") as path:
        write_text(path, summary_tex(result))


def write_page(text: str, folder: Path) -> None:
    with _unless_locked(folder / "report.html") as path:
        write_text(path, text)


def write_figures(result: StudyResult, scores: list[Score], grid_keys: Iterable[str], folder: Path) -> None:
    if not importlib.util.find_spec("matplotlib"):
        warn('No plots, because matplotlib is not installed: pip install ".[report]".')
        return
    contest, keys = Contest(scores), grid.numeric_keys(result, grid_keys)
    figures = [settings.means(result), settings.site_shares(result)]
    figures += [grid.curves(result, keys), grid.heat_map(result, keys)]
    figures += [race.profile(contest), race.time_to_target(contest), race.convergence(contest)]
    for name, figure in zip(FIGURES, figures, strict=True):
        if figure is not None:
            _save(figure, folder / name)


def _save(figure: Any, stem: Path) -> None:
    from matplotlib import rc_context

    for kind, metadata in _METADATA.items():
        with (
            rc_context({"pdf.fonttype": 42}),  # Many journals refuse the default, Type 3.
            _unless_locked(stem.with_suffix(f".{kind}")) as path,
            replacing(path) as draft,
        ):
            figure.savefig(draft, dpi=110, metadata=metadata)
        figure.set_layout_engine(None)  # Laying it out again would double the time.


def _write_rows(path: Path, rows: list[Row], header_if_empty: Sequence[str] = ()) -> None:
    write_csv(path, list(rows[0]) if rows else header_if_empty, (map(_cell, row.values()) for row in rows))


def _cell(value: Any) -> Any:
    """A list of ids is joined. One of records, as the alternatives are, is written as JSON."""
    if not isinstance(value, list):
        return value
    return json.dumps(value, ensure_ascii=False) if value and isinstance(value[0], dict) else ";".join(value)


@contextmanager
def _unless_locked(path: Path, tell: bool = True) -> Iterator[Path]:
    """Every one of these files can be made again from the journal, so none is worth stopping for."""
    try:
        yield path
    except FileInUse:
        if tell:
            remedy = "Close it, and run the same study again: no run will be repeated."
            warn(f"{path} is out of date: another program has it open. {remedy}")

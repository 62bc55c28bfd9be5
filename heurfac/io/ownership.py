"""Tell the files that heurfac wrote from the user's, by what is in them."""

import re
import zipfile
from collections.abc import Iterable
from pathlib import Path

from heurfac.model.errors import InputError
from heurfac.model.phrases import some

# How each file starts. A study's tables start with columns that the study chooses.
_STARTS = {
    "result.json": rb'\{"format_version": \d+, "u": \[',
    "plan.csv": rb"site,open,first_cost,status\b",
    "late_openings.csv": rb"site,chance(,site_\w+)*\r",
    "losses.csv": rb"scenario,probability,loss,sets_quantile,",
    "assignments.csv": rb"customer,site,served,(demand,margin,)?(income|cost)\b",
    "breakdown.csv": rb"site,opened,customers,opening_cost,",
    "flows.csv": rb"customer,site,units,share,(income|cost)(,distance)?(,(customer|site)_\w+)*\r",
    "sourcing.csv": rb"customer,site,units,share(,distance)?(,(customer|site)_\w+)*\r",
    "cost_split.csv": rb"part,plan_loss\b",
    "alternatives.csv": rb"rank,objective,extra_loss,sites,open\r",
    "plan.geojson": rb'\{"type": "FeatureCollection", "format_version": \d+, "generator": "heurfac"',
    "sweep.csv": rb"alpha,quantile,plan_changes,sites,open\r",
    "sweep.json": rb'\{"format_version": \d+, "levels": \[',
    "runs.jsonl": rb'\{"format_version": \d+, "run": ',
    "study.json": rb'\{\n "format_version": \d+,\n "study": ',
    "results.csv": rb"[\w,]*,seed,status,quantile,(alpha,)?open,",
    "summary.csv": rb"[\w,]*,runs,failed,quantile,quantile_interval,",
    "sites.csv": rb"([\w,]*,)?site,share\r",
    ".mps": rb"NAME +heurfac\s",
    ".lp": rb"\\ heurfac\s|\\ File written by HiGHS[^\n]*\nmin\n obj: \+1 quantile\s",
}
_STUDY_ONLY = ("sites.csv", "summary.png", "sites.png")  # Too plain to be known without their study.
_SHEETS = ["plan", "late_openings", "losses", "assignments", "breakdown"]
_MORE_SHEETS = {"flows", "sourcing", "cost_split", "alternatives"}
_ENDS = 4096  # Bytes that are read at either end of a file.


def is_ours(path: Path) -> bool:
    try:
        if path.name in _STUDY_ONLY and not is_ours(path.with_name("study.json")):
            return False
        if path.name == "result.xlsx":
            with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as index:
                sheets = re.findall(r'<sheet [^>]*?name="([^"]*)"', index.read(2**16).decode())
            return sheets[: len(_SHEETS)] == _SHEETS and _MORE_SHEETS.issuperset(sheets[len(_SHEETS) :])
        with path.open("rb") as file:
            start = file.read(_ENDS)
            file.seek(max(path.stat().st_size - _ENDS, 0))
            end = file.read()
    except (OSError, zipfile.BadZipFile, KeyError, UnicodeError):
        return False
    if path.name in ("report.html", "sweep.html"):
        return b"<footer>Made with heurfac" in end
    if path.name in ("summary.png", "sites.png"):
        return b"Software\0Matplotlib" in start
    pattern = _STARTS.get(path.name) or _STARTS.get(path.suffix)
    return bool(pattern and re.match(pattern, start))


def refuse_foreign(folder: Path, names: Iterable[str]) -> None:
    """An empty file has nothing to lose."""
    foreign = [
        name
        for name in names
        if (path := folder / name).is_dir() or (path.exists() and path.stat().st_size and not is_ours(path))
    ]
    if foreign:
        raise InputError(
            f"{folder} holds {some(foreign)}, which heurfac did not write and will not overwrite. "
            "Choose another place, or move that away."
        )

"""Find the reader for whatever the user names."""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from heurfac.io import file_types
from heurfac.io.arrays import read_arrays
from heurfac.io.examples import FOLDER, NAMES
from heurfac.io.packed import unzipped
from heurfac.io.tables.build import Builder
from heurfac.io.tables.locate.files import Files
from heurfac.io.uflp import read_uflp
from heurfac.model.checks import one_of
from heurfac.model.errors import InputError, holding_warnings, naming, warn
from heurfac.model.phrases import suggest
from heurfac.problem.generators import FAMILY_NAME, generate, paper
from heurfac.problem.origin import Origin, described
from heurfac.problem.problem import Problem, origin_of, with_origin
from heurfac.problem.service import OVERFLOWS

_ONE_TABLE = (".csv", ".tsv", ".csv.gz", ".tsv.gz", *file_types.PARQUET, *file_types.GEOJSON)
_UFLP_NOTE = "an OR-Library or UflLib file: costs include demand"


class Reading(NamedTuple):
    problem: Problem
    files: list[Path]


def read(source: str | os.PathLike[str], *, overflow: str | None = None) -> Problem:
    """Read a problem from a file or a folder, or build the example or the generated problem of that name.

    `overflow` acts as that setting: with "lost" or "rerouted", the capacities in the files count.
    """
    problem = read_quietly(source, overflow).problem
    warn(*origin_of(problem).warnings)
    return problem


def read_with_notes(source: str | os.PathLike[str], overflow: str | None = None) -> Reading:
    """Like `read`, but log what was read, and name the files that the problem depends on."""
    reading = read_quietly(source, overflow)
    logging.getLogger("heurfac").info("%s", origin_of(reading.problem).summary)
    warn(*origin_of(reading.problem).warnings)
    return reading


def read_quietly(source: str | os.PathLike[str], overflow: str | None = None) -> Reading:
    """The warnings are only in the problem's origin."""
    if overflow is None:
        return _dispatched(source, None)
    problem, files = _dispatched(source, one_of("overflow", overflow, OVERFLOWS))
    return Reading(problem if problem.overflow == overflow else problem.replace(overflow=overflow), files)


def _dispatched(source: str | os.PathLike[str], overflow: str | None) -> Reading:
    path, name = Path(source), os.fspath(source)
    with naming(path):
        exists = bool(name) and path.exists()
    if not exists:
        return _built_in(name, overflow)
    suffix = file_types.suffix_of(path)
    if path.is_dir() or suffix in (".toml", *file_types.WORKBOOKS):
        return _tables(path, overflow)
    if suffix == ".zip":
        return Reading(_zipped(path, overflow), [path])
    with naming(path):
        if suffix in _ONE_TABLE:
            raise InputError(
                "One table is not a whole problem. Name the folder that holds sites.csv and the others."
            )
        file_types.refuse_foreign(file_types.foreign_name(path), file_types.AS_PROBLEM)
        return Reading(_single_file(path, overflow), [path])


def _tables(path: Path, overflow: str | None) -> Reading:
    with holding_warnings() as doubts:
        sources = Files(path)
    if overflow:
        sources.settings["overflow"] = overflow
    sources.warnings += doubts
    return Reading(Builder(sources).problem(), sources.paths)


def _zipped(path: Path, overflow: str | None) -> Problem:
    """Messages name the archive, and not the place that it was unpacked to."""
    with unzipped(path) as (copy, folder):

        def renamed(text: str) -> str:
            return text.replace(str(copy), str(path))

        try:
            problem = _tables(folder, overflow).problem
        except InputError as error:
            raise InputError(renamed(str(error))) from None
    origin = origin_of(problem)
    notes, warnings = (tuple(map(renamed, texts)) for texts in (origin.notes, origin.warnings))
    return with_origin(problem, replace(origin, notes=notes, warnings=warnings))


def _single_file(path: Path, overflow: str | None) -> Problem:
    arrays = path.suffix.lower() == ".npz"
    with holding_warnings() as doubts:
        problem = read_arrays(path, overflow) if arrays else read_uflp(path, overflow)
    notes = () if arrays else (f"{_UFLP_NOTE}, and capacities are {'used' if overflow else 'not used'}",)
    return with_origin(problem, Origin(f"Read {_size(problem)} from {path.name}.", notes, tuple(doubts)))


def _built_in(name: str, overflow: str | None) -> Reading:
    if name == "paper" or FAMILY_NAME.fullmatch(name):
        problem = paper() if name == "paper" else generate(name)
        return Reading(with_origin(problem, Origin(f"Built {name}: {_size(problem)}.", made_up=True)), [])
    if name in NAMES:
        return _dispatched(FOLDER / name, overflow)
    raise InputError(f"There is no file, folder or example named {name!r}.{suggest(name, NAMES)}")


def _size(problem: Problem) -> str:
    return described(len(problem.sites), len(problem.customers), problem.scenarios)

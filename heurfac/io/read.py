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
from heurfac.model.errors import InputError, holding_warnings, naming, warn
from heurfac.model.phrases import suggest
from heurfac.problem.generators import FAMILY_NAME, generate, paper
from heurfac.problem.origin import Origin, described
from heurfac.problem.problem import Problem, origin_of, with_origin

_ONE_TABLE = (".csv", ".tsv", ".csv.gz", ".tsv.gz", *file_types.PARQUET, *file_types.GEOJSON)
_UFLP_NOTE = "an OR-Library or UflLib file: costs include demand, and capacities are not used"


class Reading(NamedTuple):
    problem: Problem
    files: list[Path]


def read(source: str | os.PathLike[str]) -> Problem:
    """Read a problem from a file or a folder, or build the example or the generated problem of that name."""
    problem = read_quietly(source).problem
    warn(*origin_of(problem).warnings)
    return problem


def read_with_notes(source: str | os.PathLike[str]) -> Reading:
    """Like `read`, but log what was read, and name the files that the problem depends on."""
    reading = read_quietly(source)
    logging.getLogger("heurfac").info("%s", origin_of(reading.problem).summary)
    warn(*origin_of(reading.problem).warnings)
    return reading


def read_quietly(source: str | os.PathLike[str]) -> Reading:
    """The warnings are only in the problem's origin."""
    path, name = Path(source), os.fspath(source)
    with naming(path):
        exists = bool(name) and path.exists()
    if not exists:
        return _built_in(name)
    suffix = file_types.suffix_of(path)
    if path.is_dir() or suffix in (".toml", *file_types.WORKBOOKS):
        return _tables(path)
    if suffix == ".zip":
        return Reading(_zipped(path), [path])
    with naming(path):
        if suffix in _ONE_TABLE:
            raise InputError(
                "One table is not a whole problem. Name the folder that holds sites.csv and the others."
            )
        file_types.refuse_foreign(file_types.foreign_name(path), file_types.AS_PROBLEM)
        return Reading(_single_file(path), [path])


def _tables(path: Path) -> Reading:
    with holding_warnings() as doubts:
        sources = Files(path)
    sources.warnings += doubts
    return Reading(Builder(sources).problem(), sources.paths)


def _zipped(path: Path) -> Problem:
    """Messages name the archive, and not the place that it was unpacked to."""
    with unzipped(path) as (copy, folder):

        def renamed(text: str) -> str:
            return text.replace(str(copy), str(path))

        try:
            problem = _tables(folder).problem
        except InputError as error:
            raise InputError(renamed(str(error))) from None
    origin = origin_of(problem)
    notes, warnings = (tuple(map(renamed, texts)) for texts in (origin.notes, origin.warnings))
    return with_origin(problem, replace(origin, notes=notes, warnings=warnings))


def _single_file(path: Path) -> Problem:
    arrays = path.suffix.lower() == ".npz"
    with holding_warnings() as doubts:
        problem = read_arrays(path) if arrays else read_uflp(path)
    notes = () if arrays else (_UFLP_NOTE,)
    return with_origin(problem, Origin(f"Read {_size(problem)} from {path.name}.", notes, tuple(doubts)))


def _built_in(name: str) -> Reading:
    if name == "paper" or FAMILY_NAME.fullmatch(name):
        problem = paper() if name == "paper" else generate(name)
        return Reading(with_origin(problem, Origin(f"Built {name}: {_size(problem)}.", made_up=True)), [])
    if name in NAMES:
        return read_quietly(FOLDER / name)
    raise InputError(f"There is no file, folder or example named {name!r}.{suggest(name, NAMES)}")


def _size(problem: Problem) -> str:
    return described(len(problem.sites), len(problem.customers), problem.scenarios)

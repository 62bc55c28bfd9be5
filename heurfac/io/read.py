"""Find the reader for whatever the user names."""

import os
from pathlib import Path
from typing import NamedTuple

from heurfac.io.arrays import read_arrays
from heurfac.io.examples import FOLDER, NAMES
from heurfac.io.tables.build import Builder
from heurfac.io.tables.sources import Files
from heurfac.io.tables.workbook import SUFFIXES
from heurfac.io.uflp import read_uflp
from heurfac.model.errors import InputError, naming, suggest
from heurfac.problem.generators import FAMILY_NAME, generate, paper
from heurfac.problem.problem import Problem


class Reading(NamedTuple):
    problem: Problem
    notes: list[str]  # How the input was understood.
    files: list[Path]


def read(source: str | os.PathLike[str]) -> Problem:
    """Read a problem from a file or a folder, or build the example or the generated problem of that name."""
    return read_with_notes(source).problem


def read_with_notes(source: str | os.PathLike[str]) -> Reading:
    path, name = Path(source), os.fspath(source)
    with naming(path):
        exists = bool(name) and path.exists()
    if not exists:
        return _built_in(name)
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in (".toml", *SUFFIXES):
        builder = Builder(Files(path))
        return Reading(builder.problem(), builder.notes, builder.sources.paths)
    with naming(path):
        if suffix in (".csv", ".tsv"):
            raise InputError(
                "One table is not a whole problem. Name the folder that holds sites.csv and the others."
            )
        return Reading(read_arrays(path) if suffix == ".npz" else read_uflp(path), [], [path])


def _built_in(name: str) -> Reading:
    if name == "paper" or FAMILY_NAME.fullmatch(name):
        return Reading(paper() if name == "paper" else generate(name), [], [])
    if name in NAMES:
        return read_with_notes(FOLDER / name)
    raise InputError(f"There is no file, folder or example named {name!r}.{suggest(name, NAMES)}")

"""Find the reader for whatever the user names."""

import os
from pathlib import Path

from heurfac.io.arrays import read_arrays
from heurfac.io.uflp import read_uflp
from heurfac.model.errors import InputError, naming, suggest
from heurfac.model.generators import FAMILY_NAME, generate, paper
from heurfac.model.problem import Problem


def read(source: str | os.PathLike[str]) -> Problem:
    """Read a problem from a file or a folder, or build the one of that name."""
    path = Path(source)
    if not path.exists():
        if str(source) == "paper":
            return paper()
        if FAMILY_NAME.fullmatch(str(source)):
            return generate(str(source))
        raise InputError(
            f"There is no file, folder or example named {str(source)!r}.{suggest(str(source), ['paper'])}"
        )
    with naming(path):
        return read_arrays(path) if path.suffix.lower() == ".npz" else read_uflp(path)

"""Everything that `--out` writes."""

import os

from heurfac.io.files import writable_folder, write_text
from heurfac.io.result_tables import write_tables
from heurfac.io.results import write_result
from heurfac.model.result import Result
from heurfac.report.page import page


def write(result: Result, folder: str | os.PathLike[str]) -> None:
    """Write result.json, the tables and report.html. Each file is replaced in one step."""
    problem, path = result._solved("Writing a report"), writable_folder(folder)
    write_result(result, path / "result.json")
    write_tables(result, problem, path)
    write_text(path / "report.html", page(result, problem))

"""Write the draft, never over a file that is there."""

from pathlib import Path

from heurfac.io.drafting.lines import as_toml, open_points
from heurfac.io.drafting.survey import Survey
from heurfac.model.errors import InputError, naming


def write_draft(folder: Path) -> tuple[Path, list[str]]:
    """Return the file, and what is left for the user to do."""
    path = folder / "problem.toml"
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Name the one that holds your tables.")
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists already, and is left as it is. Move it away to get a new draft.")
    survey = Survey(folder)
    faults = list(dict.fromkeys(survey.faults))
    with naming(path), path.open("x", encoding="utf-8") as file:
        file.write(as_toml(survey.sections, faults))
    return path, faults + open_points(survey.sections)

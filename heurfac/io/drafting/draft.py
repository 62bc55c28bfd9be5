"""Write the draft, never over a file that is there."""

import textwrap
from pathlib import Path

from heurfac.io.drafting.lines import Line
from heurfac.io.drafting.survey import Survey
from heurfac.io.files import write_text
from heurfac.model.errors import InputError

HEAD = """\
# Drafted by heurfac init. A line marked TODO needs something that only you know:
# remove its first "#", and put in your value. Other lines that start with "#" are optional.
# A line marked GUESS was a close call: check it, and delete its comment to stop the warning.
format_version = 1
"""


def write_draft(folder: Path) -> tuple[Path, list[str]]:
    """Return the file, and what is left for the user to do."""
    path = folder / "problem.toml"
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Name the one that holds your tables.")
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists already, and is left as it is. Move it away to get a new draft.")
    survey = Survey(folder)
    faults = list(dict.fromkeys(survey.faults))
    write_text(path, _as_toml(survey.sections, faults))
    return path, faults + _open_points(survey.sections)


def _as_toml(sections: dict[str, list[Line]], faults: list[str]) -> str:
    """The section "" is the top of the file."""
    parts = [HEAD, *(_comment(f"TODO: {fault}") for fault in faults)]
    for name, lines in sections.items():
        if lines:
            parts.append("\n".join([*([f"[{name}]"] if name else []), *map(str, lines)]) + "\n")
    return "\n".join(parts)


def _open_points(sections: dict[str, list[Line]]) -> list[str]:
    points = {
        f"{line.key}{f' under [{name}]' if name else ''}": line.remark
        for name, lines in sections.items()
        for line in reversed(lines)
        if line.state == "todo"
    }
    return [f"{place}: {remark}" for place, remark in points.items()]


def _comment(text: str) -> str:
    return textwrap.fill(text, 108, initial_indent="# ", subsequent_indent="# ") + "\n"

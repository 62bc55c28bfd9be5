"""Write the draft, never over a file that is there."""

import textwrap
from pathlib import Path

from heurfac.io.drafting.demand import draft_demand
from heurfac.io.drafting.lines import Line, lacks, offer
from heurfac.io.drafting.links import draft_links
from heurfac.io.drafting.lists import draft_lists, may_have_points
from heurfac.io.drafting.survey import Survey
from heurfac.io.drafting.top import draft_top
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
    survey = _surveyed(folder)
    faults = list(dict.fromkeys(survey.faults))
    write_text(path, _as_toml(survey.sections, faults))
    return path, faults + _open_points(survey.sections)


def _surveyed(folder: Path) -> Survey:
    """In the reader's order, since each table's ids help to recognise the next."""
    survey = Survey(folder)
    lists = draft_lists(survey)
    amounts = draft_links(
        survey, by_coordinates=len(lists) == 2 and all(map(may_have_points, lists.values()))
    )
    customers = lists.get("customers")
    if not draft_demand(survey, customers is not None) and customers and lacks(customers, "demand"):
        survey.sections["customers"] += offer(customers, "demand", "each customer's demand, else 1")
    for name in "ranks", "probabilities":
        if found := survey.usual(name):
            survey.choose(name, found)
    draft_top(survey, amounts)
    return survey


def _as_toml(sections: dict[str, list[Line]], faults: list[str]) -> str:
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

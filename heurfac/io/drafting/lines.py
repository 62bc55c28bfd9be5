"""The lines of a draft, and how they are written."""

import json
import textwrap
from typing import Any, Literal, NamedTuple

HEAD = """\
# Drafted by heurfac init. A line marked TODO needs something that only you know:
# remove its first "#", and put in your value. Other lines that start with "#" are optional.
format_version = 1
"""


class Line(NamedTuple):
    key: str
    value: Any
    remark: str = ""
    state: Literal["set", "option", "todo"] = "set"

    def __str__(self) -> str:
        remark = f"TODO: {self.remark}" if self.state == "todo" else self.remark
        setting = f"{self.key} = {json.dumps(self.value, ensure_ascii=False)}"
        return ("" if self.state == "set" else "# ") + setting + (f"  # {remark}" if remark else "")


def option(key: str, value: Any, remark: str) -> Line:
    return Line(key, value, remark, "option")


def todo(key: str, value: Any, remark: str) -> Line:
    return Line(key, value, remark, "todo")


def as_toml(sections: dict[str, list[Line]], faults: list[str]) -> str:
    """The section "" is the top of the file."""
    parts = [HEAD, *(_comment(f"TODO: {fault}") for fault in faults)]
    for name, lines in sections.items():
        if lines:
            parts.append("\n".join([*([f"[{name}]"] if name else []), *map(str, lines)]) + "\n")
    return "\n".join(parts)


def open_points(sections: dict[str, list[Line]]) -> list[str]:
    points = {
        f"{line.key}{f' under [{name}]' if name else ''}": line.remark
        for name, lines in sections.items()
        for line in reversed(lines)
        if line.state == "todo"
    }
    return [f"{place}: {remark}" for place, remark in points.items()]


def _comment(text: str) -> str:
    return textwrap.fill(text, 108, initial_indent="# ", subsequent_indent="# ") + "\n"

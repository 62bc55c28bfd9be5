"""Every message in the source that offers a setting, found by its wording."""

import ast
import re
from typing import NamedTuple

from cases import ROOT

from heurfac.io.tables.settings import COLUMNS, FILE_KEYS, LAYOUT_KEYS, LOG_KEYS, PROBLEM_KEYS

KEYS = "|".join({*PROBLEM_KEYS, *FILE_KEYS, *LAYOUT_KEYS, *LOG_KEYS, *sum(COLUMNS.values(), ()), "scale"})
ANYWHERE = re.compile(rf"\b([Ss]et|[Tt]he setting) ({KEYS})\b|problem\.toml,? set\b")
IN_THE_READER = re.compile(
    r"(?<!is )(?<!are )(?<!old )(?<!not )\b[Ss]et\b|\{advice\(|to ignore|the setting \w+,"
    r"|needs period|delete .* under|belongs in the section|Move it to"
)


class Offer(NamedTuple):
    place: str
    pattern: re.Pattern[str]  # Its wording, with anything for what is filled in.


def offers():
    package = ROOT / "heurfac"
    for path in sorted(package.rglob("*.py")):
        is_reader = path.is_relative_to(package / "io")
        if "drafting" in path.parts:  # test_init.py accepts the lines of a draft.
            continue
        for node in _texts(ast.parse(path.read_text("utf-8"))):
            parts = node.values if isinstance(node, ast.JoinedStr) else [node]
            text = "".join(_wording(part) for part in parts)
            if ANYWHERE.search(text) or (is_reader and IN_THE_READER.search(text)):
                pattern = "".join(re.escape(one.value) if _is_text(one) else ".*" for one in parts)
                yield Offer(f"{path.relative_to(package)}:{node.lineno} {text}", re.compile(pattern))


def _texts(node):
    """Not the docstrings, nor the function that words a setting."""
    if isinstance(node, ast.Expr) and _is_text(node.value):
        return
    if isinstance(node, ast.JoinedStr) or _is_text(node):
        yield node
    elif getattr(node, "name", "") != "advice":
        for child in ast.iter_child_nodes(node):
            yield from _texts(child)


def _is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _wording(part):
    """By custom, a variable named setting holds what `advice` returned."""
    return (
        part.value if _is_text(part) else "{" + re.sub("^setting$", "advice()", ast.unparse(part.value)) + "}"
    )

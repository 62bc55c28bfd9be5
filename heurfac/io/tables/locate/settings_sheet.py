"""Settings as a sheet of names and values. A section's setting is written as in demand.period."""

import re
import tomllib
from contextlib import suppress
from typing import Any

from heurfac.io.tables.formats.grid import BadCell, Grid, objects
from heurfac.io.tables.names import plain
from heurfac.io.tables.settings import COLUMNS, LOG_KEYS, PROBLEM_KEYS, UNIT_KEYS
from heurfac.io.tables.values.ids import as_text
from heurfac.io.tables.values.numbers import is_number, parse
from heurfac.model.errors import InputError

_NAMES = {plain(key): key for key in (*PROBLEM_KEYS, *COLUMNS, "ignore")}
_NAMES |= {plain(key): f"demand.{key}" for key in LOG_KEYS}


def sheet_settings(grid: Grid) -> dict[str, Any]:
    """The first row may be a header."""
    settings: dict[str, Any] = {}
    for row, (name, *rest) in enumerate(grid.top(len(grid.rows), 2)):
        key, cell = _NAMES.get(plain(name), as_text(name)), rest[0] if rest else ""
        table, dot, inner = key.partition(".")
        is_known = plain(name) in _NAMES or (dot and table in COLUMNS)
        if not row and not is_known and not is_number(cell):
            continue
        section = settings.setdefault(table, {}) if dot and table in COLUMNS else settings
        inner = inner if section is not settings else key
        if not isinstance(section, dict) or inner in section:
            raise InputError(f"{key} is set twice. Keep one.")
        section[inner] = _value(key, cell)
    if settings.keys() & {"cost_period", "horizon_years"} and "period" in settings.get("demand", {}):
        settings["period"] = settings["demand"].pop("period")  # It need not be that of a log.
    return settings


def merged(sheet: dict[str, Any], toml: dict[str, Any], warnings: list[str], source: str) -> dict[str, Any]:
    """problem.toml wins, and `warnings` is told where."""
    settings = sheet | toml
    for key in sorted(sheet.keys() & toml.keys()):
        if isinstance(sheet[key], dict) and isinstance(toml[key], dict):
            settings[key] = merged(sheet[key], toml[key], warnings, source)
        elif sheet[key] != toml[key]:
            warnings.append(f"{source}: {key} is not used, since problem.toml sets it too.")
    return settings


def _value(key: str, cell: Any) -> Any:
    text = as_text(cell)
    if key == "ignore":
        return [name.strip() for name in re.split("[,;]", text) if name.strip()]
    if text.casefold() in ("true", "false"):
        return text.casefold() == "true"
    if "." in key and re.fullmatch(r"\[.*\]|\{.*\}", text):  # A list or a table, as problem.toml has it.
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(f"value = {text}")["value"]
    if (key in ("overflow", *UNIT_KEYS) or key not in PROBLEM_KEYS) and not is_number(cell):
        return text
    try:
        number = parse(objects([cell]), None, lambda mark: None)[0]
    except BadCell as error:
        raise InputError(f"{key} is {cell!r}. {error.remedy}") from None
    return int(number) if number.is_integer() else float(number)

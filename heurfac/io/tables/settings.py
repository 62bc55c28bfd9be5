"""What problem.toml may say."""

import codecs
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from heurfac.io.tables.names import TIME_PARTS
from heurfac.io.text import read_text
from heurfac.model.checks import one_of, real, whole
from heurfac.model.errors import InputError, naming
from heurfac.problem.one_off import ONE_OFF_COSTS
from heurfac.problem.service import OVERFLOWS

FORMAT_VERSION = 1
GUESS = "GUESS"
_POINT = ("lat", "lon", "x", "y")
COLUMNS = {
    "sites": (
        "site",
        "first_cost",
        "second_cost",
        "variable_cost",
        "capacity",
        "status",
        *_POINT,
        *ONE_OFF_COSTS,
        "failure_chance",
    ),
    "customers": ("customer", "demand", "price", "unserved_cost", "region", *_POINT),
    "links": ("site", "customer", "margin", "cost", "distance", "rank", "income_low", "income_high"),
    "ranks": ("site", "customer", "rank"),
    "demand": ("scenario", "customer", "demand", "probability", "weight", "factor"),
    "probabilities": ("scenario", "probability", "weight"),
    "outages": ("scenario", "site", "share", "probability", "weight"),
}
LOG_KEYS = ("period", "repeated", "missing", "day_first", *TIME_PARTS)
DISTRIBUTIONS = ("normal", "lognormal", "uniform", "poisson", "regional", "bootstrap")
SPREAD_KEYS = ("spread", "noise", "correlation")
AMOUNTS: tuple[str, ...] = ("price", "cost_per_distance", "max_distance", "budget", "unserved_cost")
AMOUNTS += ("horizon_years", "service_distance", "far_cost")
WORDING = ("title", "currency", "unit")
UNIT_KEYS = ("coordinates", "cost_per", "period", "cost_period", *WORDING)
PROBLEM_KEYS = (*AMOUNTS, "min_open", "max_open", "best_case_loss", "overflow", "single_source", *UNIT_KEYS)
LAYOUT_KEYS = ("header_row", "range", "skip_rows", "where", "columns")
FILE_KEYS = ("file", "decimal", "delimiter", "encoding")
_OWN_KEYS = {
    "sites": ("name", "size"),
    "customers": ("name",),
    "links": ("rows", "values"),
    "ranks": ("rows",),
    "demand": ("rows", "distribution", *SPREAD_KEYS, *LOG_KEYS),
}
_CHOICES = {
    "decimal": (".", ","),
    "values": ("margin", "cost", "distance"),
    "distribution": DISTRIBUTIONS,
    "period": TIME_PARTS[::-1],
    "cost_period": TIME_PARTS[::-1],
    "coordinates": ("degrees", "plane"),
    "cost_per": ("unit", "customer"),
    "overflow": OVERFLOWS,
    "repeated": ("sum",),
    "missing": ("zero", "drop"),
}
IDS = ("site", "customer", "scenario")
_TEXT_COLUMNS = (*IDS, "status", "region")
RANGE = re.compile(r"(?i) *\$?([A-Z]{1,3})?\$?([1-9]\d*)? *: *\$?([A-Z]{1,3})?\$?([1-9]\d*)? *")


def read_toml(path: Path) -> dict[str, Any]:
    with naming(path):
        try:
            return tomllib.loads(read_text(path))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"This is not valid TOML: {error}.") from None


def marked_guesses(path: Path) -> list[str]:
    """A warning for each setting that init guessed, and that still has its mark."""
    found, section = [], ""
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if heading := re.match(r"\s*(\[\w+\])", line):
            section = f" under {heading[1]}"
        elif guess := re.match(rf"\s*(\w.*?)\s*# {GUESS}", line):
            found.append(
                f"{path}, line {number}: {guess[1]}{section} is only a guess. "
                f"Check it, and then delete the comment {GUESS}."
            )
    return found


def check_format(settings: Mapping[str, Any], version: int) -> None:
    if settings.get("format_version", version) != version:
        raise InputError("format_version is not one that this heurfac knows. Upgrade to read the file.")


def checked(settings: dict[str, Any]) -> dict[str, Any]:
    """Check every key, and hand the settings for all files down to each table's section.

    The names of the tables that are set to false come under "off".
    """
    check_format(settings, FORMAT_VERSION)
    for key, value in settings.items():
        if key in _OWN_KEYS["demand"] and key not in ("rows", "period"):
            raise InputError(f"{key} belongs in the section [demand], which from_tables takes under columns.")
        one_of("setting", key, (*PROBLEM_KEYS, *FILE_KEYS, *COLUMNS, "ignore", "format_version"))
        if key not in COLUMNS:
            _check(key, value)
    shared = {key: settings[key] for key in FILE_KEYS if key in settings and key != "file"}
    off = {name for name in COLUMNS if settings.get(name) is False and name != "sites"}
    given: dict[str, Any] = {name: {} if name in off else settings.get(name, {}) for name in COLUMNS}
    sections = {name: shared | _section(name, section) for name, section in given.items()}
    if len({one["period"] for one in (settings, sections["demand"]) if "period" in one}) > 1:
        raise InputError("period at the top differs from that under [demand]. Keep one.")
    return settings | sections | {"off": off, "ignore": as_list(settings.get("ignore", []))}


def as_list(value: Any) -> list[Any]:
    """A setting that is one value, or several."""
    return list(value) if isinstance(value, list | tuple | range) else [value]


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        keys = [key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else as_toml(key) for key in value]
        pairs = [f"{key} = {as_toml(one)}" for key, one in zip(keys, value.values(), strict=True)]
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False)


def advice(table: str, key: str, value: Any) -> str:
    """A setting as a message offers it, ready to be copied."""
    return f"under [{table}] set {key} = {as_toml(value)}"


def _section(name: str, section: Any) -> dict[str, Any]:
    if not isinstance(section, dict):
        raise InputError(f'{name} must be a section: write [{name}], and file = "..." below it.')
    keys = (*COLUMNS[name], *_OWN_KEYS.get(name, ()), *FILE_KEYS, *LAYOUT_KEYS, "sheet", "data", "scale")
    for key, value in section.items():
        switches_off = key == "demand" and value is False
        if key in (*PROBLEM_KEYS, "ignore", *COLUMNS) and (key not in keys or switches_off):
            setting = "demand = false" if switches_off else key
            raise InputError(f"{setting} is under [{name}]. Move it to the top, before the first section.")
        one_of(f"[{name}] setting", key, keys)
        if key == "rows":
            one_of("choice of rows", value, COLUMNS[name][:2])
        elif key in ("range", "skip_rows", "where", "scale"):
            _check_selection(key, value)
        elif key in (*IDS, "columns") or (key in ("file", "sheet") and name in ("sites", "customers")):
            _check_names(key, value)
        elif key not in COLUMNS[name] or key in _TEXT_COLUMNS:
            _check(key, value)
        elif not isinstance(value, str):
            real(f"{key} under [{name}]", value)
    return section


def _check_selection(key: str, value: Any) -> None:
    if key == "range":
        if not (isinstance(value, str) and (match := RANGE.fullmatch(value)) and any(match.groups())):
            raise InputError(
                f'range must be cells such as "A3:F40", or columns such as "A:C", not {value!r}.'
            )
    elif key == "skip_rows":
        for row in as_list(value):
            whole("A row of skip_rows", row, 1)
    elif not isinstance(value, dict):
        example = '{ leg = "out" }' if key == "where" else "{ first_cost = 1000 }"
        raise InputError(f"Write {key} as in {key} = {example}, not {value!r}.")
    elif key == "scale":
        for column, factor in value.items():
            if real(f"The scale of {column}", factor) == 0:
                raise InputError(f"The scale of {column} must not be 0.")


def _check_names(key: str, value: Any) -> None:
    names = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(name, str) for name in names) or not (names or key == "ignore"):
        raise InputError(f"{key} must be text in quotes, or a list of such, not {value!r}.")


def _check(key: str, value: Any) -> None:
    if key in _CHOICES:
        one_of(f"choice of {key}", value, _CHOICES[key])
    elif key == "ignore":
        _check_names(key, value)
    elif key in ("day_first", "single_source"):
        if not isinstance(value, bool):
            raise InputError(f"{key} must be true or false, not {value!r}.")
    elif key in ("min_open", "max_open", "header_row", "format_version"):
        whole(key, value)
    elif key == "best_case_loss":
        real(key, value)
    elif key in (*AMOUNTS, *SPREAD_KEYS):
        real(key, value, 0)
    elif not isinstance(value, str):
        raise InputError(f"{key} must be text in quotes, not {value!r}.")
    elif key == "delimiter" and (len(value) != 1 or value in '"\r\n'):
        raise InputError(f'delimiter must be one character, such as ";" or "\\t", not {value!r}.')
    elif key == "encoding":
        try:
            codecs.lookup(value)
            "".encode(value)
        except LookupError:
            raise InputError(
                f'There is no encoding {value!r}. Use a name such as "utf-8" or "cp1250".'
            ) from None

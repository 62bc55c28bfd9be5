"""What problem.toml may say."""

import codecs
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from heurfac.io.text import read_text
from heurfac.model.checks import one_of, real, whole
from heurfac.model.errors import InputError, naming

FORMAT_VERSION = 1
_POINT = ("lat", "lon", "x", "y")
COLUMNS = {
    "sites": ("site", "first_cost", "second_cost", "status", *_POINT),
    "customers": ("customer", "demand", "region", *_POINT),
    "links": ("site", "customer", "margin", "cost", "distance", "rank", "income_low", "income_high"),
    "ranks": ("site", "customer", "rank"),
    "demand": ("scenario", "customer", "demand", "probability", "weight"),
}
DISTRIBUTIONS = ("normal", "lognormal", "uniform", "poisson", "regional", "bootstrap")
AMOUNTS = ("price", "cost_per_distance", "max_distance", "budget")
PROBLEM_KEYS = (*AMOUNTS, "max_open", "best_case_loss")
_FILE_KEYS = ("file", "decimal", "delimiter", "encoding")
_OWN_KEYS = {
    "links": ("rows", "values"),
    "ranks": ("rows",),
    "demand": ("rows", "distribution", "spread", "noise", "correlation"),
}
_CHOICES = {"decimal": (".", ","), "values": ("margin", "cost", "distance"), "distribution": DISTRIBUTIONS}
_TEXT_COLUMNS = ("site", "customer", "scenario", "status", "region")


def read_toml(path: Path) -> dict[str, Any]:
    with naming(path):
        try:
            return tomllib.loads(read_text(path))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"This is not valid TOML: {error}.") from None


def check_format(settings: Mapping[str, Any], version: int) -> None:
    if settings.get("format_version", version) != version:
        raise InputError("format_version is not one that this heurfac knows. Upgrade to read the file.")


def checked(settings: dict[str, Any]) -> dict[str, Any]:
    """Check every key, and hand the settings for all files down to each table's section."""
    check_format(settings, FORMAT_VERSION)
    for key, value in settings.items():
        one_of("setting", key, (*PROBLEM_KEYS, *_FILE_KEYS, *COLUMNS, "format_version"))
        if key not in COLUMNS:
            _check(key, value)
    shared = {key: settings[key] for key in _FILE_KEYS if key in settings and key != "file"}
    return settings | {name: shared | _section(name, settings.get(name, {})) for name in COLUMNS}


def _section(name: str, section: Any) -> dict[str, Any]:
    if not isinstance(section, dict):
        raise InputError(f'{name} must be a section: write [{name}], and file = "..." below it.')
    for key, value in section.items():
        if key in PROBLEM_KEYS:
            raise InputError(f"{key} is under [{name}]. Move it to the top, before the first section.")
        one_of(
            f"[{name}] setting",
            key,
            (*COLUMNS[name], *_OWN_KEYS.get(name, ()), *_FILE_KEYS, "sheet", "data", "header_row"),
        )
        if key == "rows":
            one_of("choice of rows", value, COLUMNS[name][:2])
        elif key not in COLUMNS[name] or key in _TEXT_COLUMNS:
            _check(key, value)
        elif not isinstance(value, str):
            real(f"{key} under [{name}]", value)
    return section


def _check(key: str, value: Any) -> None:
    if key in _CHOICES:
        one_of(f"choice of {key}", value, _CHOICES[key])
    elif key in ("max_open", "header_row", "format_version"):
        whole(key, value)
    elif key == "best_case_loss":
        real(key, value)
    elif key in (*AMOUNTS, "spread", "noise", "correlation"):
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

"""The user's own words for a report. They change no figure."""

from collections.abc import Mapping
from typing import Any

from heurfac.model.errors import InputError
from heurfac.model.phrases import suggest


def checked_names(what: str, given: Any, ids: tuple[str, ...]) -> dict[str, str]:
    """From a name for each id, or a dict by id. A name that is blank, or only repeats the id, is dropped."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        given = [given] if isinstance(given, str) else list(given)
        if len(given) != len(ids):
            raise InputError(f"{what} has {len(given)} names, and must have {len(ids)}.")
        given = dict(zip(ids, given, strict=True))
    names = {str(key): "" if name is None else str(name).strip() for key, name in given.items()}
    for key in names.keys() - set(ids):
        raise InputError(f"{what} has the unknown id {key!r}.{suggest(key, ids)}")
    return {key: name for key, name in names.items() if name not in ("", key)}


def site_labels(names: Mapping[str, str], sizes: Mapping[str, tuple[str, str]]) -> dict[str, str]:
    """As in "Dartford (DFD, small)", for the sites that are more than their id."""
    labels = {site: f"{name} ({site})" for site, name in names.items()}
    for site, (place, size) in sizes.items():
        name = names.get(site, place)
        labels[site] = f"{place} ({size})" if name == place else f"{name} ({place}, {size})"
    return labels


def checked_words(**given: Any) -> dict[str, str]:
    for name, text in given.items():
        if not isinstance(text, str | None):
            raise InputError(f"{name} must be text, not {text!r}.")
    return {name: (text or "").strip() for name, text in given.items()}

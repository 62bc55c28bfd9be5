"""The section [links] of a draft."""

from contextlib import suppress

from heurfac.io.drafting.lines import Line, ask, lacks, mapping, name_columns, offer, todo
from heurfac.io.drafting.survey import Survey
from heurfac.io.tables.entities.links import KINDS, MONEY, named_meaning, read_links
from heurfac.io.tables.locate.folder import Entry
from heurfac.io.tables.locate.recognise import AMOUNTS
from heurfac.io.tables.names import first_named, words
from heurfac.io.tables.shape import evidence
from heurfac.io.tables.shape.table import Table
from heurfac.model.errors import InputError

_VALUES = 'what the matrix holds: "distance", "cost" or "margin"'


def draft_links(survey: Survey, by_coordinates: bool) -> set[str]:
    """Return what the links hold, such as a cost and a distance."""
    # Straight lines are better than pairs without amounts.
    lines, least = survey.sections["links"], AMOUNTS if by_coordinates else 0
    found = survey.usual("links") or [
        one for one in survey.guesses("links", survey.known) if one.points >= least
    ]
    if not found and by_coordinates:
        return {"distance"}
    if not found:
        lines.append(todo("file", "links.csv", "the distances or costs from sites to customers"))
        return set()
    entry, table, *_ = survey.choose("links", found)
    meaning = named_meaning(table) or first_named(" ".join(words(entry.title)), MONEY)
    if ids := evidence.unheaded_ids(table, survey.known):
        lines.append(name_columns(table, ids | {2: meaning or "cost"}))
        return {meaning or "cost"}
    rivals = evidence.adopt(table, KINDS, survey.known)
    if not all(map(table.offers, KINDS)):
        lines.append(Line("values", meaning) if meaning else todo("values", "distance", _VALUES))
        lines += _orientation(survey, entry)
        return {meaning or "distance"}
    return _long(survey, table, rivals)


def _long(survey: Survey, table: Table, rivals: dict[str, list[str]]) -> set[str]:
    with suppress(InputError):
        read_links(table, survey.known, "cost")
    survey.sections["links"] += mapping(table, rivals)
    amounts = {column for column in (*MONEY, "income_high") if not lacks(table, column)}
    if not amounts:
        what = "the cost for a unit; or write distance or margin in place of cost"
        survey.sections["links"].append(ask(table, "cost", what, 1))
    elif amounts == {"distance"}:
        survey.sections["links"] += offer(table, "cost", "the cost for a unit, in place of cost_per_distance")
    return amounts


def _orientation(survey: Survey, entry: Entry) -> list[Line]:
    """A question, if the matrix reads only once `rows` is set."""
    faults = []
    for section in {}, {"rows": "site"}, {"rows": "customer"}:
        known = dict(survey.known)
        try:
            read_links(survey.reread("links", entry, section), known, "distance")
        except InputError as error:
            faults.append(str(error))
            continue
        if section:
            return [todo("rows", section["rows"], 'what each row is: "site" or "customer"')]
        survey.known = known
        return []
    survey.faults.append(faults[0])
    return []

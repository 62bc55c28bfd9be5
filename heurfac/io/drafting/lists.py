"""The sections [sites] and [customers] of a draft."""

from contextlib import suppress

from heurfac.io.drafting.lines import ask, lacks, mapping, name_columns, todo
from heurfac.io.drafting.survey import Survey
from heurfac.io.tables.entities import places
from heurfac.io.tables.locate.files import MOST_PEEKS
from heurfac.io.tables.locate.folder import Entry
from heurfac.io.tables.locate.recognise import KIND, Candidate, Known, names_any
from heurfac.io.tables.names import plain
from heurfac.io.tables.shape import evidence
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList
from heurfac.model.errors import InputError

_MAIN_AMOUNT = {"sites": "first_cost", "customers": "demand"}


def draft_lists(survey: Survey) -> dict[str, Table]:
    """Return those of the two tables that there are."""
    tables = {name: _draft(survey, name, found) for name, found in _find(survey).items() if found}
    what = "what it costs to open a site"
    if "sites" not in tables and not _links_have_first_costs(survey):
        survey.sections["sites"].append(todo("first_cost", 1000, what))
    elif "sites" in tables and lacks(tables["sites"], "first_cost"):
        survey.sections["sites"].append(ask(tables["sites"], "first_cost", what, 1000))
    return tables


def may_have_points(table: Table) -> bool:
    return evidence.has_points(table) or (table.lacks_header and len(table.header) > 2)


def _find(survey: Survey) -> dict[str, list[Candidate]]:
    rivals = {name: _rivals_by_name(survey, name) for name in KIND}
    found = {name: [] if rivals[name] else survey.usual(name) for name in KIND}
    found["customers"] = found["customers"] or _beside_demand(survey)
    named = {} if all(found.values()) else _named_ids(survey)
    for name in (name for name in KIND if not found[name]):
        found[name] = survey.guesses(name, named, [*rivals["sites"], *rivals["customers"]])
        if name == "sites" and all(one.points < 0 for one in found[name]):  # Customers may be sites too.
            found[name] = [one for one in found[name] if evidence.has_points(one.table)]
        survey.claimed |= {one.entry for one in found[name][:1]}
    sites = found["sites"][:1]
    if sites and may_have_points(sites[0].table) and not found["customers"] and not _has_other_places(survey):
        both = survey.peeks("customers", [sites[0].entry])
        found["customers"] = [Candidate(entry, table, is_sure=False, points=0) for entry, table in both]
    return found


def _draft(survey: Survey, name: str, found: list[Candidate]) -> Table:
    entry, table, *_ = survey.choose(name, found)
    kind, lines = KIND[name], survey.sections[name]
    if table.lacks_header:
        names = {0: kind} if table.is_text(0) else {}
        if len(table.header) == 2 or (len(table.header) == 1 and not names):
            names[len(table.header) - 1] = _MAIN_AMOUNT[name]
        lines.append(name_columns(table, names))
        with suppress(InputError):
            survey.known[kind] = places.read_ids(
                survey.reread(name, entry, {"columns": lines[-1].value}), kind
            )
        return table
    edges = [edge for _, other in _pairs(survey, entry) for edge in evidence.edges(other)]
    if ids := evidence.likely_ids(table, edges):
        table = survey.reread(name, entry, {kind: ids[0]})
    with survey.noting_faults():
        survey.known[kind] = places.read_ids(table, kind)
        survey.files.complete(table, survey.known[kind])
    lines += mapping(table, {kind: ids})
    return table


def _rivals_by_name(survey: Survey, name: str) -> list[Entry]:
    """Where there are several, such as facilities.csv and warehouses.csv, their content must decide."""
    entries = [entry for entry in survey.files.entries() if entry.table_name == name]
    names = {plain(entry.name) for entry in entries}
    return entries if len(names) > 1 and name not in names else []


def _beside_demand(survey: Survey) -> list[Candidate]:
    """The demand table lists the customers, if it has their coordinates."""
    files = survey.files
    table = files.borrow(
        "customers", "demand", lambda one: one.offers("customer") and evidence.has_points(one)
    )
    if table is None:
        return []
    entry = next(one for one in files.entries() if table.source.startswith(str(one)))
    return [Candidate(entry, table, is_sure=True, points=0)]


def _pairs(survey: Survey, beside: Entry | None = None) -> list[tuple[Entry, Table]]:
    """The tables that may name a site or a customer without being a list of them."""
    entries = [one for one in survey.files.entries() if one != beside and one not in survey.claimed]
    return survey.peeks("links", [one for one in entries if one.table_name not in KIND][:MOST_PEEKS])


def _named_ids(survey: Survey) -> Known:
    """The ids that some long table heads as sites, or as customers."""
    return {
        kind: IdList(kind, evidence.sample(table, k), table.source)
        for _, table in _pairs(survey)
        for kind in KIND.values()
        if (k := table.try_find(kind)) is not None and table.is_text(k) and not table.is_unique(k)
    }


def _links_have_first_costs(survey: Survey) -> bool:
    """Then the reader finds the sites there."""
    tables = survey.peeks("sites", survey.files.entries()[:MOST_PEEKS])
    return any(table.offers("first_cost") and names_any(table, "customer") for _, table in tables)


def _has_other_places(survey: Survey) -> bool:
    """Whether there are links that are not a square matrix, and so name more than the sites."""
    links = survey.peeks("links", [one for one in survey.files.entries() if one.table_name == "links"])
    return any(len(table) != len(table.header) - 1 for _, table in links)

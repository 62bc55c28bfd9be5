"""The top of a draft: the settings of the whole problem, and the tables that found no place."""

from heurfac.io.drafting.lines import Line, option, todo
from heurfac.io.drafting.survey import Survey
from heurfac.io.tables.locate.folder import Entry
from heurfac.io.tables.shape import evidence

SOME_IDS = 0.3  # A table with this share of the sites or the customers is about them.
_RATE = todo("cost_per_distance", 1, "for one unit of demand, over a kilometre or other unit")
_PRICE = option("price", 10, "earned on a unit; without it, all are served at the least cost")
_MAX_OPEN = option("max_open", 5, "open at most so many sites")
_OVERFLOWS = (
    option("overflow", "rerouted", "use the sites' capacity: you decide who is served from where"),
    option("overflow", "lost", "or: customers go to their favourite site, and what it cannot take is lost"),
)
_MAX_DISTANCE = option("max_distance", 100, "no customer goes further")


def draft_top(survey: Survey, amounts: set[str]) -> None:
    """`amounts` are those that the links hold."""
    lines = [Line("file", survey.files.book.name)] if survey.files.book else []
    has_distances = "distance" in amounts
    if not amounts & {"margin", "income_high"}:
        lines += [_RATE, _PRICE] if has_distances and "cost" not in amounts else [_PRICE]
    lines += [_MAX_OPEN, *_OVERFLOWS, *([_MAX_DISTANCE] if has_distances else [])]
    survey.sections[""] = [line for line in lines if line.key not in survey.files.settings]
    _left_over(survey)


def _left_over(survey: Survey) -> None:
    """A table whose ids match is never offered for `ignore`."""
    spoken_for = {*survey.claimed, *survey.offered}
    spoken_for |= {Entry(entry.path) for entry in spoken_for}
    left = [one for one in survey.files.unused() if one not in spoken_for]
    related = [one for one in left if _has_known_ids(survey, one)]
    survey.faults += [
        f"{one.brief} has ids of your sites or customers, but has no place in this draft. "
        "If it should count, set file or sheet under its table's section."
        for one in related
    ]
    if len(survey.known) == 2 and (names := [one.brief for one in left if one not in related]):
        survey.sections[""].append(option("ignore", names, "not used; this silences the warning about them"))


def _has_known_ids(survey: Survey, entry: Entry) -> bool:
    parts = [one for one in survey.files.spare() if entry in (one, Entry(one.path))]
    edges = [edge for _, table in survey.peeks("links", parts) for edge in evidence.edges(table)]
    return any(evidence.recurrence(ids, edges) > SOME_IDS for ids in survey.known.values())

"""Look through a folder as the reader would, and more boldly, since the user will see each guess."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from heurfac.io.drafting.lines import (
    Line,
    ask,
    ask_columns,
    candidates,
    date_order_is_open,
    mapping,
    offer,
    option,
    todo,
)
from heurfac.io.drafting.lists import Found, has_points, likely_ids, likely_lists
from heurfac.io.tables.entities import places
from heurfac.io.tables.entities.history import HistoryReader, is_long
from heurfac.io.tables.entities.links import KINDS, MONEY, named_meaning, read_links
from heurfac.io.tables.locate import recognise
from heurfac.io.tables.locate.files import MOST_PEEKS, Files
from heurfac.io.tables.locate.folder import Entry
from heurfac.io.tables.locate.recognise import KIND
from heurfac.io.tables.names import first_named, plain, words
from heurfac.io.tables.settings import COLUMNS
from heurfac.io.tables.shape import evidence, scenarios
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList
from heurfac.model.errors import InputError

SOME_IDS = 0.3  # A table with this share of the sites or the customers is about them.
_PERIOD = todo("period", "week", 'what one scenario is: "day", "week", "month", "quarter" or "year"')
_DAY_FIRST = todo("day_first", True, "true if 03/04 is the 3rd of April, false if it is March 4th")
_REPEATED = todo("repeated", "sum", "some customers have several rows in a scenario: add them up?")
_MISSING = todo("missing", "zero", 'a hole means no demand; or "drop", to leave its scenario out')
_RATE = todo("cost_per_distance", 1, "for one unit of demand, over a kilometre or other unit")
_PRICE = option("price", 10, "earned on a unit; without it, all are served at the least cost")
_MAX_OPEN = option("max_open", 5, "open at most so many sites")
_OVERFLOWS = (
    option("overflow", "rerouted", "use the sites' capacity: you decide who is served from where"),
    option("overflow", "lost", "or: customers go to their favourite site, and what it cannot take is lost"),
)
_MAX_DISTANCE = option("max_distance", 100, "no customer goes further")


class Survey:
    def __init__(self, folder: Path) -> None:
        self._files = Files(folder)
        if not self._files.entries():
            raise InputError(f"{folder} has no tables. heurfac reads CSV, Parquet, workbooks and GeoJSON.")
        self.sections: dict[str, list[Line]] = {name: [] for name in ("", *COLUMNS)}
        self.faults: list[str] = []
        self._known: dict[str, IdList] = {}
        self._claimed: set[Entry] = set()
        self._offered: set[Entry] = set()  # As an alternative.
        self._amounts: set[str] = set()  # What the links hold.
        self._rivals: dict[Table, dict[str, list[Any]]] = {}  # The headers that may hold a long table's ids.
        self._tables = lists = self._lists()
        self._links(by_coordinates=len(lists) == 2 and all(map(_may_have_points, lists.values())))
        if not self._demand() and (customers := lists.get("customers")) and _lacks(customers, "demand"):
            self.sections["customers"] += offer(customers, "demand", "each customer's demand, else 1")
        for name in "ranks", "probabilities":
            if found := self._usual(name):
                self._place(name, found[0])
        self._top()

    def _lists(self) -> dict[str, Table]:
        usual = {name: None if self._rivals_by_name(name) else self._usual(name) for name in KIND}
        if not usual["customers"] and (beside := self._files.borrow("customers", "demand", _locates)):
            entry = next(one for one in self._files.entries() if beside.source.startswith(str(one)))
            usual["customers"] = entry, beside
        found = {name: [one] if (one := usual[name]) else self._likely_lists(name) for name in KIND}
        sites = next(iter(found["sites"]), None)
        if sites and _may_have_points(sites[1]) and not found["customers"] and not self._has_own_customers():
            table = self._files.peek("customers", sites[0], {})  # One list of places, each of which is both.
            found["customers"] = [(sites[0], table)] if table else []
        tables = {
            name: self._list(name, ones, guessed=not usual[name]) for name, ones in found.items() if ones
        }
        what = "what it costs to open a site"
        if "sites" not in tables:
            if not self._flat_sites():
                self.sections["sites"].append(todo("first_cost", 1000, what))
        elif _lacks(tables["sites"], "first_cost"):
            self.sections["sites"].append(ask(tables["sites"], "first_cost", what, 1000))
        return tables

    def _list(self, name: str, found: list[Found], guessed: bool) -> Table:
        (entry, table), kind = found[0], KIND[name]
        self._take(name, entry, guessed)
        for other, _ in found[1:3]:
            self._place(name, other, "or this", "option")
        if table.lacks_header:
            line = ask_columns(table, {0: kind} if table.is_text(0) else {})
            self.sections[name].append(line)
            with suppress(InputError):
                self._known[kind] = places.read_ids(self._again(name, entry, {"columns": line.value}), kind)
            return table
        if ids := likely_ids(table, self._edges_beside(entry)):
            table = self._instead(table, self._again(name, entry, {kind: ids[0]}))
        with self._noting_faults():
            self._known[kind] = places.read_ids(table, kind)
            self._files.complete(table, self._known[kind])
        self.sections[name] += mapping(table, {kind: ids})
        return table

    def _rivals_by_name(self, name: str) -> list[Entry]:
        """Where there are several, such as facilities.csv and warehouses.csv, their content must decide."""
        entries = [entry for entry in self._files.entries() if entry.table_name == name]
        names = {plain(entry.name) for entry in entries}
        return entries if len(names) > 1 and name not in names else []

    def _instead(self, old: Table, new: Table) -> Table:
        self._files.tables[:] = [new if one is old else one for one in self._files.tables]
        return new

    def _likely_lists(self, name: str) -> list[Found]:
        found = likely_lists(name, self._spare(name))
        self._claimed |= {found[0][0]} if found else set()
        return found

    def _edges_beside(self, entry: Entry) -> list[list[str]]:
        """Wherever the tables that are no lists may name a site or a customer."""
        others = [one for one in self._files.entries() if one != entry and one not in self._claimed]
        others = [one for one in others if one.table_name not in KIND][:MOST_PEEKS]
        tables = [self._files.peek("links", one, {}) for one in others]
        return [edge for table in tables if table for edge in evidence.edges(table)]

    def _flat_sites(self) -> bool:
        """Whether the links have the sites' costs too, where the reader finds them."""
        tables = [self._files.peek("sites", entry, {}) for entry in self._files.entries()[:MOST_PEEKS]]
        return any(one.offers("first_cost") and recognise.names_any(one, "customer") for one in tables if one)

    def _has_own_customers(self) -> bool:
        """Whether there are links that are not a square matrix, and so name other places."""
        entries = [entry for entry in self._files.entries() if entry.table_name == "links"]
        tables = [table for entry in entries if (table := self._files.peek("links", entry, {}))]
        return any(len(table) != len(table.header) - 1 for table in tables)

    def _links(self, by_coordinates: bool) -> None:
        usual = self._usual("links")
        found = [usual] if usual else [one for one in self._spare("links") if self._fits(one[1])]
        priced = [one for one in found if not _has_both_ids(one[1]) or any(map(one[1].offers, MONEY))]
        if not usual and (priced or by_coordinates):  # Pairs without amounts may be last year's flows.
            found = priced
        if by_coordinates and not found:
            self._amounts.add("distance")
            return
        section = self.sections["links"]
        if not found:
            section.append(todo("file", "links.csv", "the distances or costs from sites to customers"))
        for entry, table in found:
            if len(found) > 1:
                self._place("links", entry, "choose the one with the distances or the costs", "todo")
            else:
                self._take("links", entry, guessed=not usual)
            if ids := self._unheaded_ids(table):
                lines = [ask_columns(table, ids | {2: _meaning(entry, table) or "cost"})]
                self._amounts.add(lines[0].value[2])
            else:
                lines = self._long_links(table) if _has_both_ids(table) else self._matrix(entry, table)
            keys = {line.key for line in section}
            section += [line for line in lines if line.key not in keys]
        section.sort(key=lambda line: line.key not in ("file", "sheet"))

    def _unheaded_ids(self, table: Table) -> dict[int, str]:
        """For links of three columns and no header: which has the sites, and which the customers."""
        is_long_table = table.lacks_header and len(table.header) == 3 and not table.is_unique(0)
        if not is_long_table or len(self._known) < 2:
            return {}

        def fit(kinds: tuple[str, ...]) -> float:
            return sum(self._known[kind].share(evidence.sample(table, k)) for k, kind in enumerate(kinds))

        return dict(enumerate(max(KINDS, KINDS[::-1], key=fit)))

    def _long_links(self, table: Table) -> list[Line]:
        with suppress(InputError):
            read_links(table, self._known, "cost")
        lines = mapping(table, self._rivals.get(table))
        amounts = {
            column for column in (*MONEY, "income_high") if table.offers(column) or candidates(table, column)
        }
        self._amounts |= amounts
        what = "the cost for a unit; or write distance or margin in place of cost"
        return lines if amounts else [*lines, ask(table, "cost", what, 1)]

    def _matrix(self, entry: Entry, table: Table) -> list[Line]:
        meaning = _meaning(entry, table)
        self._amounts.add(meaning or "distance")
        lines = [Line("values", meaning) if meaning else todo("values", "distance", 'or "cost" or "margin"')]
        faults = []
        for section in {}, {"rows": "site"}, {"rows": "customer"}:
            known = dict(self._known)
            try:
                read_links(self._again("links", entry, section), known, "distance")
            except InputError as error:
                faults.append(str(error))
                continue
            if section:
                return [*lines, todo("rows", section["rows"], 'what each row is: "site" or "customer"')]
            self._known = known
            return lines
        self.faults.append(faults[0])
        return lines

    def _demand(self) -> bool:
        if "customer" not in self._known:
            entry = next((one for one in self._files.entries() if one.table_name == "demand"), None)
            self._claimed |= {entry} if entry else set()
            return entry is not None
        usual = self._usual("demand")
        spare = [] if usual else [one for one in self._spare("demand") if self._fits(one[1])]
        # With as many rows as columns, a matrix is more likely about distances.
        spare = [one for one in spare if not _is_square(one[1], self._known["customer"])]
        found = usual or next(iter(spare), None)
        if found is None:
            return False
        entry, table = found
        self._take("demand", entry, guessed=not usual)
        for other, _ in spare[1:]:
            self._place("demand", other, "or this", "option")
        if table.offers("factor") and not table.offers("customer"):
            return True
        lines, section = self.sections["demand"], dict(table.section)
        with self._noting_faults():
            if is_long(table):
                lines += mapping(table, self._rivals.get(table))
                if amounts := candidates(table, "demand"):
                    section["demand"] = amounts[0]
                else:
                    lines.append(ask(table, "demand", "the quantity in a row", 1))
                    section["demand"] = 1
            lines += self._log_lines(entry, table, section)
        return True

    def _log_lines(self, entry: Entry, table: Table, section: dict[str, Any]) -> list[Line]:
        if self._reads(entry, section):
            return []
        k = table.try_find("scenario")
        if k is not None and scenarios.are_dates([str(cell) for cell in table.columns[k].cells(50)]):
            return [_PERIOD, _DAY_FIRST] if date_order_is_open(table.columns[k]) else [_PERIOD]
        for lines in [_REPEATED], [_MISSING], [_REPEATED, _MISSING]:
            if self._reads(entry, section | {line.key: line.value for line in lines}):
                return lines
        self._history(entry, section)  # Raises the fault, which no setting mends.
        return []

    def _history(self, entry: Entry, section: dict[str, Any]) -> None:
        table = self._again("demand", entry, section)
        sites = None if "customers" in self._tables else self._known.get("site")
        HistoryReader(table, self._known["customer"], sites, None).read()

    def _reads(self, entry: Entry, section: dict[str, Any]) -> bool:
        with suppress(InputError):
            self._history(entry, section)
            return True
        return False

    def _top(self) -> None:
        lines = [Line("file", self._files.book.name)] if self._files.book else []
        has_distances = "distance" in self._amounts
        if not self._amounts & {"margin", "income_high"}:
            lines += [_RATE, _PRICE] if has_distances and "cost" not in self._amounts else [_PRICE]
        lines += [_MAX_OPEN, *_OVERFLOWS, *([_MAX_DISTANCE] if has_distances else [])]
        self.sections[""] = [line for line in lines if line.key not in self._files.settings]
        claimed = {entry.path for entry in self._claimed}
        unused = [one for one in self._files.unused() if one not in self._claimed]
        left = [one for one in unused if one.sheet or one.path not in claimed]
        related = [one for one in left if self._has_known_ids(one)]
        self.faults += [
            f"{one.brief} has ids of your sites or customers, but has no place in this draft. "
            "If it should count, set file or sheet under its table's section."
            for one in related
            if not self._is_offered(one)
        ]
        if len(self._known) == 2 and (names := [one.brief for one in left if one not in related]):
            self.sections[""].append(
                option("ignore", names, "not used; this silences the warning about them")
            )

    def _is_offered(self, entry: Entry) -> bool:
        return any(entry in (one, Entry(one.path)) for one in self._offered)

    def _has_known_ids(self, entry: Entry) -> bool:
        parts = [one for one in self._files.spare() if entry in (one, Entry(one.path))]
        tables = [table for one in parts if (table := self._files.peek("links", one, {}))]
        edges = [edge for table in tables for edge in evidence.edges(table)]
        matches = any(evidence.recurrence(ids, edges) > SOME_IDS for ids in self._known.values())
        return matches or self._is_offered(entry)

    def _usual(self, name: str) -> Found | None:
        """The table that the reader finds by itself."""
        with self._noting_faults():
            if table := self._files.table(name, self._known):
                return self._files.entry_of(table), self._with_own_headers(table)
        return None

    def _spare(self, name: str) -> list[Found]:
        rivals = [entry for other in KIND for entry in self._rivals_by_name(other)] if name in KIND else []
        entries = [entry for entry in (*self._files.spare(), *rivals) if entry not in self._claimed]
        tables = [(entry, self._files.peek(name, entry, {})) for entry in entries]
        return [(entry, self._with_own_headers(table)) for entry, table in tables if table]

    def _with_own_headers(self, table: Table) -> Table:
        kinds = {"links": KINDS, "demand": ("customer", "scenario")}.get(table.name, ())
        rivals = self._rivals[table] = dict(evidence.long_columns(table, kinds, self._known))
        table.section |= {kind: headers[0] for kind, headers in rivals.items()}
        return table

    def _again(self, name: str, entry: Entry, section: dict[str, Any]) -> Table:
        table = self._files.peek(name, entry, section)
        if table is None:
            raise InputError(f"{entry} cannot be read.")
        return table

    def _fits(self, table: Table) -> bool:
        if table.lacks_header and len(self._known) < 2:
            return False
        if table.name == "links" and (_has_both_ids(table) or self._unheaded_ids(table)):
            return True
        with suppress(InputError):
            return (table.name == "demand" and self._is_log(table)) or recognise.fits(table, self._known)
        return False

    def _is_log(self, table: Table) -> bool:
        """Whether it has the customers' ids beside dates, whatever its quantity is called."""
        k = table.try_find("customer")
        has_ids = k is not None and self._known["customer"].share(evidence.sample(table, k)) > 0.5
        return has_ids and table.offers("scenario")

    def _take(self, name: str, entry: Entry, guessed: bool) -> None:
        self._place(name, entry, "found by what it holds" if guessed else "", "guess" if guessed else "set")

    def _place(self, name: str, entry: Entry, remark: str = "", state: Any = "set") -> None:
        (self._claimed if state in ("set", "guess") else self._offered).add(entry)
        in_book = entry.path == self._files.book
        if not in_book:
            self.sections[name].append(Line("file", entry.path.name, remark, state))
        if entry.sheet and (in_book or len(self._files.folder.sheets(entry.path)) > 1):
            self.sections[name].append(Line("sheet", entry.sheet, remark, state))

    @contextmanager
    def _noting_faults(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults.append(str(error))


def _meaning(entry: Entry, table: Table) -> str | None:
    return named_meaning(table) or first_named(" ".join(words(entry.title)), MONEY)


def _lacks(table: Table, column: str) -> bool:
    return not (table.lacks_header or table.offers(column) or candidates(table, column))


def _may_have_points(table: Table) -> bool:
    return has_points(table) or table.lacks_header


def _locates(table: Table) -> bool:
    return table.offers("customer") and has_points(table)


def _is_square(table: Table, customers: IdList) -> bool:
    square = len(table) == len(customers) and len(table.header) - len(table) in (0, 1)
    return square and not is_long(table) and not recognise.names_any(table, "scenario")


def _has_both_ids(table: Table) -> bool:
    return all(table.offers(kind) for kind in KINDS)

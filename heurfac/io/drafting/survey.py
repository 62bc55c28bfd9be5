"""What is known of a folder so far, and the lines that are drafted for it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from heurfac.io.drafting.lines import Line, State
from heurfac.io.tables.locate import recognise
from heurfac.io.tables.locate.files import Files
from heurfac.io.tables.locate.folder import Entry
from heurfac.io.tables.locate.recognise import Candidate, Known
from heurfac.io.tables.settings import COLUMNS
from heurfac.io.tables.shape.table import Table
from heurfac.model.errors import InputError

MOST_ALTERNATIVES = 3


class Survey:
    def __init__(self, folder: Path) -> None:
        self.files = Files(folder)
        if not self.files.entries():
            raise InputError(f"{folder} has no tables. heurfac reads CSV, Parquet, workbooks and GeoJSON.")
        self.sections: dict[str, list[Line]] = {name: [] for name in ("", *COLUMNS)}  # "" is the file's top.
        self.faults: list[str] = []
        self.known: Known = {}
        self.claimed: set[Entry] = set()
        self.offered: set[Entry] = set()  # As an alternative.

    def usual(self, name: str) -> list[Candidate]:
        """The table that the reader finds by itself, if there is one."""
        with self.noting_faults():
            if table := self.files.table(name, self.known):
                return [Candidate(self.files.entry_of(table), table, is_sure=True, points=0)]
        return []

    def guesses(self, name: str, known: Known, also: Sequence[Entry] = ()) -> list[Candidate]:
        """The spare tables that could be this one, the best first. The reader has passed them over."""
        entries = [entry for entry in (*self.files.spare(), *also) if entry not in self.claimed]
        return [one._replace(is_sure=False) for one in recognise.ranked(self.peeks(name, entries), known)]

    def choose(self, name: str, found: list[Candidate]) -> Candidate:
        """Draft the best one, and the next as comments."""
        best, *others = found
        self.claimed.add(best.entry)
        if best.is_sure:
            self._place(name, best.entry, "", "set")
        else:
            self._place(name, best.entry, "found by what it holds", "guess")
        for other in others[:MOST_ALTERNATIVES]:
            self.offered.add(other.entry)
            self._place(name, other.entry, "or this", "option")
        return best

    def peeks(self, name: str, entries: Sequence[Entry]) -> list[tuple[Entry, Table]]:
        """Those that can be read, each as this table."""
        return [(one, table) for one in entries if (table := self.files.peek(name, one, {}))]

    def reread(self, name: str, entry: Entry, section: dict[str, Any]) -> Table:
        table = self.files.peek(name, entry, section)
        if table is None:
            raise InputError(f"{entry} cannot be read.")
        return table

    @contextmanager
    def noting_faults(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults.append(str(error))

    def _place(self, name: str, entry: Entry, remark: str, state: State) -> None:
        in_book = entry.path == self.files.book
        if not in_book:
            self.sections[name].append(Line("file", entry.path.name, remark, state))
        if entry.sheet and (in_book or len(self.files.folder.sheets(entry.path)) > 1):
            self.sections[name].append(Line("sheet", entry.sheet, remark, state))

"""Rows and columns that only sum up the others: known by their labels, or by arithmetic."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from heurfac.io.tables.names import plain, word_set, words
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList, factorise, in_series, pattern
from heurfac.io.tables.values.numbers import last_place
from heurfac.model.checks import Array
from heurfac.model.phrases import some

_TOTALS = word_set(
    "total totals sum grandtotal subtotal totalresult overall gesamt gesamtergebnis gesamtsumme "
    "summe insgesamt totale totaal totalgeneral totalgénéral somme suma razem итого всего 合计 总计 "
    "合計 총계 합계"
)
_AVERAGES = word_set("average averages avg mean durchschnitt mittelwert moyenne promedio")
_STATISTICS = word_set("median min max minimum maximum std stdev sd count")
_SUMMING_UP = _TOTALS | _AVERAGES | _STATISTICS
_HINT = re.compile("|".join(_SUMMING_UP), re.IGNORECASE)  # Passes over a million ids quickly.
_NO_ID = ("(blank)", "(leer)", "(empty)")  # Where a pivot table gathers the rows without an id.


def is_total(name: str) -> bool:
    """Total, "Q1 Total" or "Total 2024", but not "Total lockdown"."""
    if not _HINT.search(name):
        return False
    named = [word for word in words(name) if not word.isdigit()]
    return plain(name) in _TOTALS or (bool(named) and named[-1] in _TOTALS)


def is_summary(name: str) -> bool:
    """Such as "Weekly average" or Max, but not "Max Planck"."""
    if not _HINT.search(name):
        return False
    return plain(name) in _SUMMING_UP or not (_TOTALS | _AVERAGES).isdisjoint(words(name))


def by_label(table: Table, names: Sequence[str], kind: str, known: IdList | None) -> list[int]:
    """Which to leave out, because their label alone settles it. If most are totals, they are the data."""
    found = [k for k, name in enumerate(names) if _marks_a_total(name, kind, known)]
    found = found if 2 * len(found) <= len(names) else []
    _warn(table, names, dropped=found, doubtful=[])
    return found


def _marks_a_total(name: str, kind: str, known: IdList | None) -> bool:
    """A site or a customer may well be called Total."""
    if known is not None and name in known:
        return False
    if name.casefold() in _NO_ID:
        return True
    if kind == "scenario":
        return is_total(name)
    return known is not None and (is_total(name) or plain(name) in _SUMMING_UP)


def drop_labelled(table: Table, k: int, kind: str, known: IdList | None) -> None:
    """Leave out the rows of a long table whose id in this column marks a total."""
    names, codes = factorise(table.columns[k])
    if found := by_label(table, names, kind, known):
        table.drop_rows(np.flatnonzero(np.isin(codes, found)))
    elif "" in names:
        _drop_labelled_elsewhere(table, np.flatnonzero(codes == names.index("")))


def _drop_labelled_elsewhere(table: Table, rows: Array) -> None:
    """Of these rows without an id, those that say Total in another column."""
    labels: dict[int, str] = {}
    for column in table.columns[:20]:
        names, codes = factorise(column.take(rows))
        found = np.isin(codes, [code for code, name in enumerate(names) if is_total(name)])
        labels |= {int(row): names[code] for row, code in zip(rows[found], codes[found], strict=True)}
    if labels:
        _warn(table, list(labels.values()), dropped=list(range(len(labels))), doubtful=[])
        table.drop_rows(list(labels))


def drop_summing(table: Table, k: int, amounts: Callable[[], Array]) -> None:
    """With no list to go by, an id such as Total is one only if its amounts add the others up."""
    names, codes = factorise(table.columns[k])
    if found := [code for code, name in enumerate(names) if is_total(name)]:
        sums = np.bincount(codes, np.nan_to_num(amounts(), posinf=0))
        rest = np.delete(sums, found).sum()
        dropped = [code for code in found if np.isclose(sums[code], rest, rtol=1e-3)]
        _warn(table, names, dropped, doubtful=[code for code in found if code not in dropped])
        table.drop_rows(np.flatnonzero(np.isin(codes, dropped)))


def by_arithmetic(
    table: Table, names: Sequence[str], values: Array, listed: IdList | None = None
) -> list[int]:
    """Which rows of `values` to leave out. Those that only might be totals stay, with a warning."""
    free = [k for k, name in enumerate(names) if listed is None or name not in listed]
    labelled = [k for k in free if is_summary(names[k])]
    data = np.delete(np.arange(len(names)), labelled).tolist()
    if not free or not data:
        return []
    verdicts = {k: _judge_labelled(k, data, names, values) for k in labelled}
    for k in {data[0], data[-1]}.intersection(free):
        others = [other for other in data if other != k]
        verdicts[k] = _judge_unlabelled(k, others, names, values, listed is not None)
    dropped = sorted(k for k, verdict in verdicts.items() if verdict == "drop")
    _warn(table, names, dropped, doubtful=[k for k, verdict in verdicts.items() if verdict == "doubt"])
    return dropped


def _warn(table: Table, names: Sequence[str], dropped: list[int], doubtful: list[int]) -> None:
    if shown := some(repr(names[k]) for k in doubtful):
        table.warn(
            f"This looks like a total or an average, but counts as data: {shown}. If it is one, delete it."
        )
    if shown := some(repr(names[k]) if names[k] else "the one without an id" for k in dropped):
        table.warn(
            f"What sums up other rows or columns is taken for a total or an average, and left out: {shown}."
        )


def _judge_labelled(k: int, data: list[int], names: Sequence[str], values: Array) -> str | None:
    line, others, name = values[k], values[data], names[k]
    at_edge, serial = not data[0] < k < data[-1], in_series([names[other] for other in data])
    if not _TOTALS.isdisjoint([plain(name), *words(name)]):
        adds_up = _equals(line, _sum(others)) or _equals(line, _sum(np.delete(values, k, axis=0)))
        if is_total(name):
            return "drop" if adds_up or np.isnan(line).all() else "doubt"
        return "drop" if adds_up and len(data) > 1 else None
    if not at_edge:
        return None
    if serial and plain(name) in _SUMMING_UP - {"min", "max", "minimum", "maximum"}:
        return "drop"
    is_average = not _AVERAGES.isdisjoint(words(name)) and (plain(name) in _AVERAGES or len(line) > 2)
    telling = (serial or len(data) > 2) and (is_average or _varied(line, others))
    if telling and any(_equals(line, one) for one in _statistics(others)[: 1 if is_average else None]):
        return "drop"
    return "doubt" if plain(name) in _AVERAGES else None


def _judge_unlabelled(
    k: int, data: list[int], names: Sequence[str], values: Array, unlisted: bool
) -> str | None:
    """Small round numbers add up by chance, as 10, 20 and 30 do. So it takes more than arithmetic."""
    line, others = values[k], values[data]
    if len(data) < 2:
        return None
    is_sum = _equals(line, _sum(others)) and np.count_nonzero(_sum(others.T)) > 1
    if not is_sum and not (len(data) > 2 and _equals(line, _sum(others) / len(data))):
        return None
    serial, varied = in_series([names[other] for other in data]), _varied(line, others)
    stands_out = unlisted or not names[k] or (serial and pattern(names[k]) != pattern(names[data[0]]))
    if varied and stands_out:
        return "drop"
    if not is_sum:
        return "doubt" if varied and not serial and len(line) > 2 else None
    if not names[k] or (varied and min(others.shape) > 2 and not serial):
        return "drop"
    return "doubt" if varied or stands_out or (len(data) > 3 and not serial) else None


def _sum(values: Array) -> Array:
    return values.sum(axis=0, where=np.isfinite(values))


def _statistics(values: Array) -> list[Array]:
    """The mean comes first."""
    count = np.maximum(np.isfinite(values).sum(axis=0), 1)
    return [_sum(values) / count, np.median(values, axis=0), values.min(axis=0), values.max(axis=0)]


def _equals(line: Array, wanted: Array) -> bool:
    """As nearly as the line's own rounding allows. Its blanks are passed over."""
    given = np.isfinite(line)
    line, wanted = line[given], wanted[given]
    return bool(line.any() and np.allclose(line, wanted, rtol=1e-3, atol=0.5001 * last_place(line)))


def _varied(line: Array, others: Array) -> bool:
    """Whether the rows are more than multiples of one another, so that each column is evidence of its own."""
    sample = np.nan_to_num(others[:50, np.isfinite(line)][:, :50], posinf=0)
    return bool(sample.size and np.linalg.matrix_rank(sample) > 1)

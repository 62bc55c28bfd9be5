"""Ids that are probably mistyped, in a table with a row for each pair of a site and a customer."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np

from heurfac.model.checks import Array

MOST_LONE = 20  # Where more ids than this have only one row, that is nothing odd.


def likely_typos(names: Sequence[str], codes: Array, partners: Array) -> Iterator[tuple[int, int]]:
    """Each id with a single row, and an id that is spelt nearly alike and lacks just that row.

    `codes` has each row's position among the names, and `partners` that of the other id of its pair.
    """
    counts, full = np.bincount(codes), int(partners.max()) + 1
    lone = np.flatnonzero(counts == 1).tolist()
    if not 0 < len(lone) <= MOST_LONE:
        return
    complete, spellings = int((counts == full).sum()), {k: _one_letter_less(names[k]) for k in lone}
    told: set[int] = set()
    for meant in np.flatnonzero(counts < full).tolist():
        near = _one_letter_less(names[meant])
        for slip in (k for k in lone[::-1] if k != meant and k not in told and spellings[k] & near):
            fills_the_gap = counts[meant] == full - 1 and 2 * complete >= len(names) - 2
            if _are_numbered(names[slip], names[meant]):  # C1 and C2 are alike on purpose, so it takes more.
                is_odd = fills_the_gap and counts[meant] > 1 and complete > 1
            else:
                is_odd = fills_the_gap or counts[meant] > 1
            if is_odd and not (codes[partners == partners[codes == slip]] == meant).any():
                told |= {slip, meant}
                yield slip, meant


def _one_letter_less(name: str) -> set[str]:
    """Two names share one of these if a letter is wrong, missing, extra or swapped with its neighbour."""
    name = unicodedata.normalize("NFKC", name)  # Full-width letters, or accents that stand apart.
    return {name, *(name[:k] + name[k + 1 :] for k in range(len(name)))}


def _are_numbered(*names: str) -> bool:
    """Whether they differ only in a number, or in a letter that stands alone, as in Plant A or DC_B."""
    counter = r"\d+|(?<![^\W_])[^\W\d_](?![^\W_])|(?<=[a-z])[A-Z]$"
    return len({re.sub(counter, "0", name) for name in names}) == 1 or max(map(len, names)) < 3

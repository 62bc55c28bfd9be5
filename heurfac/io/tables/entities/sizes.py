"""Rows of one site that differ in their `size`. Each becomes a site, with the same links and place."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heurfac.io.tables.entities.coordinates import Points
from heurfac.io.tables.entities.links import Links
from heurfac.io.tables.names import plain
from heurfac.io.tables.shape import flat
from heurfac.io.tables.shape.table import Table
from heurfac.model.checks import Array


class Sizes(NamedTuple):
    """A *place* is a site as the other tables know it."""

    places: list[str]
    place: Array  # row -> its place
    size: list[str]  # by row

    @property
    def ids(self) -> list[str]:
        """A place that has one size keeps its id."""
        rows = zip(self.place, self.size, self.group, strict=True)
        return [self.places[k] if group < 0 else f"{self.places[k]}_{size}" for k, size, group in rows]

    @property
    def group(self) -> Array:
        return np.where(np.bincount(self.place)[self.place] > 1, self.place, -1)

    def by_id(self) -> dict[str, tuple[str, str]]:
        rows = zip(self.ids, self.place, self.size, strict=True)
        return {site: (self.places[k], size) for site, k, size in rows if size}

    def of_places(self, points: Points | None) -> Points | None:
        """Coordinates may stand on each of a place's rows, or on only one."""
        if points is None:
            return None
        values, given = np.full((len(self.places), 2), np.nan), ~np.isnan(points.values).any(axis=1)
        values[self.place[given][::-1]] = points.values[given][::-1]
        if (differs := given & (points.values != values[self.place]).any(axis=1)).any():
            row = int(differs.argmax())
            name = self.places[self.place[row]]
            points.table.fail(f"The sizes of {name!r} have different coordinates. Make them agree.", row)
        return points._replace(values=values)

    def of_rows(self, points: Points | None) -> Points | None:
        return points and points._replace(values=points.values[self.place])

    def shared(self, names: list[str]) -> list[str]:
        """A blank name is that of the place's other rows."""
        first = {k: name for k, name in zip(self.place[::-1], names[::-1], strict=True) if name}
        return [name or first.get(k, "") for k, name in zip(self.place, names, strict=True)]

    def links_of_rows(self, links: Links) -> Links:
        rows, counts = np.argsort(self.place, kind="stable"), np.bincount(self.place)
        times = counts[links.site]
        link = np.repeat(np.arange(len(times)), times)
        nth = np.arange(len(link)) - (np.cumsum(times) - times)[link]
        return replace(
            links,
            shape=(len(rows), links.shape[1]),
            site=rows[(np.cumsum(counts) - counts)[links.site[link]] + nth].astype(np.int32),
            customer=links.customer[link],
            columns={name: values[link] for name, values in links.columns.items()},
        )


def size_column(table: Table, ids: int) -> int | None:
    """Where no site has two rows, a size only describes it. In a flat table it may be a customer's."""
    if table.name != "sites":
        return None
    if "size" in table.section:
        return table.given("size")
    found = [k for k, header in enumerate(table.header) if plain(header) == "size" and k != ids]
    return found[0] if found and not table.is_flat and not table.is_unique(ids) else None


def read_sizes(table: Table, ids: int, k: int) -> Sizes:
    table.use(k, "size")
    if table.is_flat:
        flat.collapse(table, [ids, k])
    (places, place), (names, size) = table.ids(ids), table.ids(k, blank=True)
    sizes = Sizes(places, place, [names[code] for code in size])
    for row in np.flatnonzero(sizes.group >= 0).tolist():
        if not sizes.size[row]:
            table.reject(row, k, f"{places[place[row]]!r} has several rows, so give each its size.")
    table.refuse_repeats(
        place.astype(np.int64) * len(names) + size,
        lambda row: f"The site {places[place[row]]!r} in size {sizes.size[row]!r}",
    )
    table.id_of_row = place
    return sizes

"""A Parquet file, or a folder of its parts. This module needs pyarrow."""

import json
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from heurfac.io.file_types import parts_of
from heurfac.io.tables.formats.arrow import filled
from heurfac.io.tables.formats.arrow_types import simplified
from heurfac.io.tables.formats.grid import Grid
from heurfac.model.checks import fits_in_memory
from heurfac.model.errors import InputError

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def parquet_grid(path: Path) -> Grid:
    try:
        parts = parts_of(path)
        cells = sum(one.num_rows * one.num_columns for one in map(parquet.read_metadata, parts))
        fits_in_memory(f"Its {cells:,} cells", 40 * cells, "Leave out some rows or columns.")
        tables = [_part(part, path) for part in parts]
        table = pa.concat_tables(tables, promote_options="permissive") if tables[1:] else tables[0]
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"The file is damaged, or is not Parquet ({str(error).strip()}).") from None
    first = [one["name"] if isinstance(one, dict) else one for one in index]
    table = table.select(sorted(range(table.num_columns), key=lambda k: table.column_names[k] not in first))
    header = [re.sub(r"__index_level_\d+__", "", name) for name in table.column_names]
    system, notes = _geometry(table.schema.metadata or {})
    return Grid(str(path), *filled(table), header=header, system=system, notes=notes)


def _part(part: Path, whole: Path) -> Any:
    """With the columns that are kept elsewhere: a pandas index that counts, and folders such as year=2024."""
    with parquet.ParquetFile(part) as file:
        table = file.read()
    for k, kind in enumerate(table.schema.types):  # One type for text, in which empty rows can be found.
        if pa.types.is_large_string(kind) or pa.types.is_string_view(kind) or pa.types.is_binary_view(kind):
            table = table.set_column(k, table.column_names[k], simplified(table[k]))
    for index in (table.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index.get("name") not in (None, *table.column_names):
            counts = np.arange(index["start"], index["stop"], index["step"])
            table = table.append_column(str(index["name"]), [counts]) if len(counts) == len(table) else table
    for folder in part.relative_to(whole).parts[:-1]:
        name, equals, value = unquote(folder).partition("=")
        if equals and name not in table.column_names:
            table = table.append_column(name, pa.repeat(value.replace(_NO_VALUE, ""), len(table)))
    return table


def _geometry(metadata: dict[bytes, bytes]) -> tuple[str, list[str]]:
    """The coordinate system that GeoParquet names, and a note if it has more than points."""
    try:
        geo = json.loads(metadata[b"geo"])
        column = geo["columns"][geo["primary_column"]]
        code = (column.get("crs") or {}).get("id")
        shapes = [kind for kind in column.get("geometry_types", []) if not kind.startswith("Point")]
        system = f"{code['authority']}:{code['code']}" if code else ""
    except (KeyError, TypeError, ValueError, AttributeError):
        return "", []
    return system, [f"not points, so each stands at its centroid: {', '.join(shapes)}"] if shapes else []

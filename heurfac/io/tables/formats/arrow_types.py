"""Arrow's many types as the few that the reader knows. This module needs pyarrow."""

import datetime
import re
import struct
import uuid
from contextlib import suppress
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from heurfac.io.tables.formats.geometry import centroid
from heurfac.io.tables.formats.grid import NOT_UTF8

_BYTES = (
    pa.types.is_binary,
    pa.types.is_large_binary,
    pa.types.is_binary_view,
    pa.types.is_fixed_size_binary,
)
_AS_TEXT = (pa.types.is_large_string, pa.types.is_string_view, pa.types.is_null, pa.types.is_time)


def simplified(cells: Any) -> Any:
    """Text, numbers, dates, and times as the clock showed them."""
    kind = cells.type
    if isinstance(kind, pa.BaseExtensionType):
        storage = pa.chunked_array([chunk.storage for chunk in cells.chunks], kind.storage_type)
        return _text(storage, _uuid) if kind.extension_name == "arrow.uuid" else simplified(storage)
    if pa.types.is_dictionary(kind):
        return simplified(cells.cast(kind.value_type))
    if any(test(kind) for test in _AS_TEXT):
        return cells.cast(pa.string())
    if pa.types.is_float32(kind):  # By way of text, so that 0.1 stays 0.1.
        return cells.cast(pa.string()).cast(pa.float64())
    if pa.types.is_decimal(kind) and kind.bit_width < 128:
        return cells.cast(pa.decimal128(38, kind.scale))
    if pa.types.is_timestamp(kind):
        return _local(cells)
    if pa.types.is_duration(kind):
        return cells.cast(pa.int64())
    if any(test(kind) for test in _BYTES):
        return _text(cells, _from_bytes)
    return _text(cells, str) if pa.types.is_nested(kind) else cells


def python_values(cells: Any) -> list[Any]:
    try:
        return cells.to_pylist()
    except (ValueError, OverflowError):
        return [_python_value(cell) for cell in cells]


def _python_value(cell: Any) -> Any:
    try:
        return cell.as_py()
    except UnicodeError:
        return NOT_UTF8
    except (ValueError, OverflowError):  # Such as a year past 9999.
        return f"a {cell.type} out of range"


def _text(cells: Any, convert: Any) -> Any:
    texts = ["" if cell is None else convert(cell) for cell in python_values(cells)]
    return pa.chunked_array([texts], pa.string())


def _local(cells: Any) -> Any:
    """Without nanoseconds, which need pandas. Older pyarrow knows no zone such as +10:00."""
    zone = cells.type.tz
    unit = "us" if cells.type.unit == "ns" else cells.type.unit
    cells = cells.cast(pa.timestamp(unit, zone), safe=False)
    if offset := re.fullmatch(r"([+-])(\d\d):?(\d\d)", "+0000" if zone == "UTC" else zone or ""):
        shift = datetime.timedelta(hours=int(offset[1] + offset[2]), minutes=int(offset[1] + offset[3]))
        return pc.add(cells.cast(pa.timestamp(unit)), pa.scalar(shift, pa.duration(unit)))
    return pc.local_timestamp(cells) if zone else cells


def _uuid(cell: bytes) -> str:
    return str(uuid.UUID(bytes=cell))


def _from_bytes(cell: bytes) -> str:
    """A geometry as GeoParquet stores it, or text, or a UUID."""
    if len(cell) == 21 and cell.startswith(b"\x01\x01\x00\x00\x00"):
        return "POINT ({} {})".format(*struct.unpack("<2d", cell[5:]))
    if len(cell) >= 21 and cell[0] < 2:
        with suppress(ValueError):
            point = centroid(cell)
            return "POINT ({} {})".format(*point) if point else "POINT EMPTY"
    with suppress(UnicodeError):
        if (text := cell.decode()).isprintable() or len(cell) != 16:
            return text
    return _uuid(cell) if len(cell) == 16 else NOT_UTF8

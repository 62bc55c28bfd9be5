"""The one place where a user's bytes become text."""

import codecs
from pathlib import Path

from heurfac.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
MAX_BYTES = 2_000_000_000


def read_text(path: Path) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1252. Lines end in a line feed."""
    size = path.stat().st_size
    if size > MAX_BYTES:
        raise InputError(
            f"The file has {size / 1e9:.1f} GB, and the limit is {MAX_BYTES / 1e9:g} GB. Use an .npz."
        )
    data = path.read_bytes()
    try:
        text = data.decode(_marked(data) or "utf-8")
    except UnicodeError:
        text = data.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > min(len(data), 400) // 4:  # Mostly Latin text in UTF-16, without a mark.
        return "utf-16-le" if odd > even else "utf-16-be"
    return None

"""The one place where a user's bytes become text."""

import codecs
import re
import warnings
from pathlib import Path

from heurfac.model.checks import fits_in_memory
from heurfac.model.errors import InputError, InputWarning

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPREADSHEETS = (b"\xd0\xcf\x11\xe0", b"PK\x03\x04")
MAX_BYTES = 1_000_000_000


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"It holds {size / 1e9:.1f} GB, and the limit is {MAX_BYTES / 1e9:g} GB. Use an .npz."
        )
    fits_in_memory("Reading it", 22 * size, "Use an .npz.")


def read_text(path: Path, encoding: str | None = None) -> str:
    """Decode by the byte-order mark, else as told, else as UTF-8, else as Windows-1252. Lines end in \\n."""
    check_size(path.stat().st_size)
    data = path.read_bytes()
    if data.startswith(_SPREADSHEETS):
        raise InputError("This is a binary or an old spreadsheet file. Save it as .xlsx or as CSV.")
    stated = _marked(data) or encoding
    try:
        text = data.decode(stated or "utf-8")
    except UnicodeError as error:
        if stated:
            raise InputError(f"The file is truncated, or is not in {stated} ({error}).") from None
        if re.search(rb"\xc3[\x80-\xbf]", data):  # An accented letter in UTF-8, so the file is a mixture.
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"Line {line} has a byte that is not UTF-8, unlike the rest. Retype it."
            ) from None
        text = _as_windows(path, data)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _as_windows(path: Path, data: bytes) -> str:
    """Western text has few accented letters in a row. Any other code page has to be named."""
    text = data.decode("cp1252", "replace")
    odd = re.search(r"\ufffd|[^\x00-\x7f]{4}|[A-Za-z][\xa3\xa5\xb3\xb9\xbe\xaf][a-z]", text)
    if odd:
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(
            f"Line {line} is neither UTF-8 nor Windows-1252. Save the file as UTF-8, or in problem.toml set "
            f'encoding, perhaps to "{_likely_encoding(data)}".'
        )
    warnings.warn(
        f"{path} is not UTF-8, so it is read as Windows-1252. If ids look wrong, set encoding.",
        InputWarning,
        stacklevel=2,
    )
    return text


def _likely_encoding(data: bytes) -> str:
    try:
        from charset_normalizer import from_bytes
    except ImportError:
        return "cp1250"
    best = from_bytes(data[:200_000]).best()
    return "cp1250" if best is None else best.encoding


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > min(len(data), 400) // 4:  # Mostly Latin text in UTF-16, without a mark.
        return "utf-16-le" if odd > even else "utf-16-be"
    return None

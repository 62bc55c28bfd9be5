"""The one place where a user's bytes become text."""

import codecs
import re
from pathlib import Path

from heurfac.io.code_pages import east_asian, likely_encoding
from heurfac.io.packed import read_bytes
from heurfac.model.errors import InputError, warn

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    return decoded(read_bytes(path), path)


def decoded(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Decode by the byte-order mark, else as told, else as UTF-8, else as Windows-1252. Lines end in \\n."""
    stated = _marked(data) or encoding
    try:
        text = data.decode(stated or "utf-8")
    except UnicodeError as error:
        if stated:
            raise InputError(f"The file is truncated, or is not in {stated} ({error}).") from None
        if _is_mixture(data):
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"Line {line} has a byte that is not UTF-8, unlike the rest. Retype it."
            ) from None
        text = _as_windows(path, data)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a")


def as_utf8(data: bytes, path: Path, encoding: str | None) -> bytes:
    """Like `decoded`, but a large file in plain ASCII is not copied, and keeps its line ends."""
    is_plain = encoding is None and data.isascii() and not _marked(data) and not data.endswith(b"\x1a")
    return data if is_plain else decoded(data, path, encoding).encode()


def _is_mixture(data: bytes) -> bool:
    """Some words are UTF-8. In an East Asian code page a few pairs of bytes are so by chance."""
    words = {word.decode("utf-8", "replace") for word in re.findall(rb"[\x80-\xff]+", data)}
    sound = [word for word in words if "\ufffd" not in word]
    accented = any(re.search("[\xc0-\xff]", word) for word in sound)
    return (accented or 2 * len(sound) > len(words)) and not east_asian(data)


def _as_windows(path: Path, data: bytes) -> str:
    """Western text has few accented letters in a row. Any other code page has to be named."""
    text = data.decode("cp1252", "replace")
    odd = re.search(r"\ufffd|[^\x00-\x7f]{4}|[A-Za-z][\xa3\xa5\xb3\xb9\xbe\xaf][a-z]", text)
    if not odd and east_asian(data):
        odd = re.search(r"[^\x00-\x7f]", text)
    if odd:
        line, likely = text.count("\n", 0, odd.start()) + 1, likely_encoding(data)
        shown = data.split(b"\n", line)[line - 1].decode(likely, "replace").strip()[:40]
        raise InputError(
            f"Line {line} is neither UTF-8 nor Windows-1252. Save the file as UTF-8, or in problem.toml set "
            f'encoding, perhaps to "{likely}", in which it reads {shown!r}.'
        )
    warn(f"{path} is not UTF-8, so it is read as Windows-1252. If ids look wrong, set encoding.")
    return text


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > min(len(data), 400) // 4:  # Mostly Latin text in UTF-16, without a mark.
        return "utf-16-le" if odd > even else "utf-16-be"
    return None

"""The one place where a user's bytes become text."""

import codecs
import re
from pathlib import Path

from heurfac.io.packed import read_bytes
from heurfac.model.errors import InputError, warn

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Statistical detectors need more text than a list of names has. These are the byte pairs of each
# script's everyday characters. Korean comes first, since its pairs are also Chinese ones.
_EVERYDAY = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\x7e\x80-\xfc]",
}
SAMPLE_BYTES = 200_000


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
    return (accented or 2 * len(sound) > len(words)) and not _east_asian(data)


def _as_windows(path: Path, data: bytes) -> str:
    """Western text has few accented letters in a row. Any other code page has to be named."""
    text = data.decode("cp1252", "replace")
    odd = re.search(r"\ufffd|[^\x00-\x7f]{4}|[A-Za-z][\xa3\xa5\xb3\xb9\xbe\xaf][a-z]", text)
    if not odd and _east_asian(data):
        odd = re.search(r"[^\x00-\x7f]", text)
    if odd:
        line, likely = text.count("\n", 0, odd.start()) + 1, _east_asian(data) or _likely_encoding(data)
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


def _east_asian(data: bytes) -> str | None:
    sample = data[:SAMPLE_BYTES].rpartition(b"\n")[0] or data[:SAMPLE_BYTES]
    pairs = re.findall(rb"[\x80-\xff].", sample)
    for encoding, everyday in _EVERYDAY.items():
        share = sum(bool(re.fullmatch(everyday, pair)) for pair in pairs) / max(len(pairs), 1)
        in_words = re.search(everyday * 2, sample)
        if share >= 0.9 and in_words and "\ufffd" not in sample.decode(encoding, "replace"):
            return encoding
    return None


def _likely_encoding(data: bytes) -> str:
    """It is only ever suggested."""
    try:
        from charset_normalizer import from_bytes
    except ImportError:
        return "cp1250"
    best = from_bytes(data[:SAMPLE_BYTES]).best()
    return "cp1250" if best is None else best.encoding

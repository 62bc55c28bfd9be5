"""Which legacy encoding some bytes are likely in. It is only ever suggested."""

import re

# Statistical detectors need more text than a list of names has. These are the byte pairs of each
# script's everyday characters. Korean comes first, since its pairs are also Chinese ones.
_EVERYDAY = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\x7e\x80-\xfc]",
}
SAMPLE_BYTES = 200_000


def east_asian(data: bytes) -> str | None:
    sample = data[:SAMPLE_BYTES].rpartition(b"\n")[0] or data[:SAMPLE_BYTES]
    pairs = re.findall(rb"[\x80-\xff].", sample)
    for encoding, everyday in _EVERYDAY.items():
        share = sum(bool(re.fullmatch(everyday, pair)) for pair in pairs) / max(len(pairs), 1)
        in_words = re.search(everyday * 2, sample)
        if share >= 0.9 and in_words and "\ufffd" not in sample.decode(encoding, "replace"):
            return encoding
    return None


def likely_encoding(data: bytes) -> str:
    return east_asian(data) or _detected(data) or "cp1250"


def _detected(data: bytes) -> str | None:
    try:
        from charset_normalizer import from_bytes
    except ImportError:
        return None
    best = from_bytes(data[:SAMPLE_BYTES]).best()
    return None if best is None else best.encoding

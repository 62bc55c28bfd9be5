"""Compressed files, and the limits on what any file may hold."""

import gzip
import io
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from heurfac.model.errors import InputError, naming

MAX_BYTES = 1_000_000_000
FREE_BYTES = 50_000_000  # An archive may unpack to this much, however small it is.
MAX_RATIO = 100  # Real workbooks unpack to between 5 and 20 times their size.
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError)


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"It holds {size / 1e9:.1f} GB, and the limit is {MAX_BYTES / 1e9:g} GB. Use an .npz."
        )


def check_unpacked(unpacked: int, packed: int, remedy: str) -> None:
    if unpacked > min(max(FREE_BYTES, MAX_RATIO * packed), MAX_BYTES):
        raise InputError(
            f"It unpacks from {packed / 1e6:,.2f} MB to {unpacked / 1e6:,.0f} MB. The limit is "
            f"{FREE_BYTES / 1e6:g} MB or {MAX_RATIO} times its size, whichever is more, and never over "
            f"{MAX_BYTES / 1e9:g} GB. {remedy}"
        )


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    check_size(path.stat().st_size)
    data = path.read_bytes()
    return _gunzipped(data) if data.startswith(b"\x1f\x8b") else data


def _gunzipped(data: bytes) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as file:
            while block := file.read(2**24):
                unpacked.write(block)
                if unpacked.tell() > MAX_BYTES:
                    raise InputError(f"It unpacks to more than the limit of {MAX_BYTES / 1e9:g} GB.")
    except _DAMAGE as error:
        raise InputError(f"The gzip file is truncated or damaged ({error}).") from None
    return unpacked.getvalue()


@contextmanager
def unzipped(path: Path) -> Iterator[tuple[Path, Path]]:
    """Yield a temporary copy of the archive's content, and the folder in it that holds the files."""
    with tempfile.TemporaryDirectory() as name:
        with naming(path):
            _extract(path, name)
        folder = Path(name)
        while len(inside := _visible(folder)) == 1 and inside[0].is_dir():
            folder = inside[0]
        yield Path(name), folder


def _visible(folder: Path) -> list[Path]:
    return [one for one in folder.iterdir() if not one.name.startswith((".", "__MACOSX"))]


def _extract(path: Path, folder: str) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            check_unpacked(size, path.stat().st_size, "Unpack it, and name the folder.")
            archive.extractall(folder)
    except _DAMAGE as error:
        raise InputError(f"The zip archive is damaged or encrypted ({error}).") from None

"""Writing files so that a reader sees the old one or the new one, never half of one."""

import csv
import os
import re
import secrets
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from heurfac.model.errors import InputError, naming

# Where a spreadsheet may see a formula begin. One that splits at semicolons or tabs ignores our quotes.
_FORMULA = re.compile(r'^(?=[\t\r]|\s*[=+\-@])|[;\t\r\n][\s"]*(?=[=+\-@])')


class FileInUse(InputError):
    """On Windows, a file that Excel has open cannot be replaced."""


def writable_folder(folder: str | os.PathLike[str]) -> Path:
    """Create the folder and try it, so that a long run cannot end with nowhere to write."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"Cannot write to the folder {folder}: {cause}. Choose another.") from None
    return Path(folder)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft beside `path`, and move it into place once it is whole."""
    draft = path.with_name(f".{secrets.token_hex(4)}.{path.name}")
    try:
        with naming(path):
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            with suppress(PermissionError):
                draft.replace(path)
                return
        raise FileInUse(f"{path} cannot be replaced. If another program has it open, close it there.")
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(map(_as_text, row) for row in rows)


def _as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    return _FORMULA.sub(r"\g<0>'", cell) if isinstance(cell, str) else cell

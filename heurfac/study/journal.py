"""runs.jsonl: a line for each finished run. It is the record that every other file is made from."""

import json
import os
import platform
import sys
import time
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any, Self

from heurfac.io.files import FileInUse, write_text
from heurfac.model.errors import InputError, naming
from heurfac.model.phrases import counted
from heurfac.study.grid import Run
from heurfac.study.worker import Record

FORMAT_VERSION = 1


class Journal:
    def __init__(self, folder: Path, runs: list[Run]) -> None:
        self.folder, self._path = folder, folder / "runs.jsonl"
        if (folder / "results.csv").exists() and not self._path.exists():
            raise InputError(
                f"{folder} has a results.csv but no runs.jsonl to resume from. Choose another folder."
            )
        with naming(self._path):
            self._file = self._path.open("a+b")
        try:
            self._lock()
            self.records = self._read()
            if strangers := self.records.keys() - {run.key for run in runs}:
                raise InputError(
                    f"{folder} holds {counted(len(strangers), 'run')} that this study would not make: "
                    "the study, an input file or the code of a method has changed. "
                    "Choose another folder, or undo the change."
                )
        except BaseException:
            self._file.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # Closing tries a failed write again, and `add` has reported that.
            self._file.close()

    def add(self, record: Record) -> None:
        with naming(self._path):
            self._file.write(json.dumps({"format_version": FORMAT_VERSION} | record).encode() + b"\n")
            self._file.flush()
            os.fsync(self._file.fileno())
        self.records[record["run"]] = record

    def note_environment(self, study: Any, machines: dict[str, Any]) -> None:
        """study.json keeps the study, and an entry for each time that runs were added."""
        path, sittings = self.folder / "study.json", list[Any]()
        with suppress(OSError, ValueError, KeyError):
            sittings += json.loads(path.read_text(encoding="utf-8"))["environments"]
        sitting = {"started": time.strftime("%Y-%m-%dT%H:%M:%S%z"), "runs_before": len(self.records)}
        sittings.append(sitting | machines)
        data = {"format_version": FORMAT_VERSION, "study": study, "environments": sittings}
        with suppress(FileInUse):  # The runs matter more than the note of where they ran.
            write_text(path, json.dumps(data, indent=1, default=_plain) + "\n")

    def _lock(self) -> None:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    f"Another study is writing to {self.folder}. Wait, or choose another folder."
                ) from None
            except OSError:  # Some network drives have no locks.
                pass

    def _read(self) -> dict[str, Record]:
        self._file.seek(0)
        *lines, torn = self._file.read().split(b"\n")
        records = {}
        for number, line in enumerate(lines, 1):
            try:
                record = json.loads(line)
                later, records[record["run"]] = record.pop("format_version") > FORMAT_VERSION, record
            except (ValueError, KeyError, TypeError, AttributeError):
                raise InputError(
                    f"{self._path}, line {number} is damaged. Delete the line to repeat its run."
                ) from None
            if later:
                raise InputError(
                    f"{self._path} was written by a later version of heurfac. Upgrade to resume it."
                )
        self._file.truncate(self._file.tell() - len(torn))  # A kill in mid-write. That run is done again.
        return records


def environment() -> dict[str, Any]:
    """The versions and the hardware of this process."""
    processor, versions = platform.machine(), {"python": platform.python_version()}
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].split("\n")[0].strip("\t :")
    for name in (
        "heurfac",
        "numpy",
        "scipy",
        "numba",
        "deap",
        "joblib",
        "distributed",
        "pyscipopt",
        "gurobipy",
    ):
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return {
        "versions": versions,
        "system": platform.system(),
        "processor": processor,
        "cores": os.cpu_count(),
    }


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else list(value)

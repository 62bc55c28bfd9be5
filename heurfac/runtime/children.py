"""Python processes of our own, which end when their parent does."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def child_process(module: str, arguments: list[str], log: Path) -> Iterator[subprocess.Popen]:
    """Run this module, with its output in `log`, and kill it on leaving. Ctrl-C does not reach it."""
    command = [sys.executable, "-P", "-m", module, *arguments]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(_import_path())}
    with (
        log.open("wb") as output,
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,
            env=environment,
        ) as child,
    ):
        try:
            yield child
        finally:
            child.kill()


def die_with_parent() -> None:
    """A child calls this first, in case its parent is killed."""

    def watch() -> None:
        os.read(0, 1)  # Returns when the parent's end of the pipe closes.
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _import_path() -> list[str]:
    """Ours, and last this copy of heurfac, in case the working folder that held it has been left."""
    return [*(entry for entry in sys.path if os.path.isabs(entry)), str(Path(__file__).parents[2])]

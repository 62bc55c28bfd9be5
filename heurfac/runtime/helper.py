"""Compile on a second core.

numba compiles one kernel at a time in a process. So when a run meets a kernel that is not cached, it starts a
*helper*: a process that compiles into the cache what the run will need later. The helper only saves time.
If it fails or falls behind, the run compiles those kernels itself.
"""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core import caching, event

from heurfac.runtime.children import child_process, die_with_parent
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import Workers

POLL_SECONDS = 0.02


class _Helper:
    def __init__(self, module: str, arguments: list[str], workers: Workers, resources: ExitStack) -> None:
        self.module, self.arguments, self.workers, self.resources = module, arguments, workers, resources
        self.process: subprocess.Popen | None = None

    def start(self) -> None:
        self.log = Path(self.resources.enter_context(tempfile.TemporaryDirectory()), "log")
        self.process = self.resources.enter_context(child_process(self.module, self.arguments, self.log))

    def is_compiling(self, kernel: str) -> bool:
        is_running = self.process is not None and self.process.poll() is None
        return is_running and self.log.read_bytes().split()[-1:] == [kernel.encode()]


_on_call: list[_Helper] = []  # One for each run under way. Only the first is used.


@contextmanager
def helped_by(module: str, arguments: list[str], workers: Workers) -> Iterator[None]:
    """If a kernel has to be compiled meanwhile, run this module as a helper. It must `begin_helping`."""
    with ExitStack() as resources:
        _on_call.append(helper := _Helper(module, arguments, workers, resources))
        resources.callback(_on_call.remove, helper)
        yield


def wait_for(kernel: str) -> bool:
    """Say that this kernel is not cached. Return whether a helper was compiling it, and has now finished."""
    began, has_waited = time.perf_counter(), False
    for helper in _on_call[:1]:
        with suppress(OSError):  # Such as where no process can be started.
            if helper.process is None and helper.workers.jobs > 1:
                helper.start()
            while helper.is_compiling(kernel):
                time.sleep(POLL_SECONDS)
                has_waited = True
    Clock.compiling += time.perf_counter() - began
    return has_waited


def begin_helping() -> None:
    die_with_parent()
    event.register("numba:compile", _Announcer())


class _Announcer(event.Listener):
    """Print each kernel's name as it begins to compile. By then the one before it is in the cache."""

    def on_start(self, event: Any) -> None:
        dispatcher = event.data["dispatcher"]
        if not isinstance(dispatcher._cache, caching.NullCache):
            print(dispatcher.py_func.__qualname__, flush=True)

    def on_end(self, event: Any) -> None:
        pass

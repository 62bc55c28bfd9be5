"""How kernels are compiled: without the GIL, without allocation, and cached on disk."""

import contextlib
import functools
import gc
import hashlib
import logging
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event, runtime
from numba.extending import intrinsic

from heurfac.model.errors import InputError
from heurfac.runtime.clock import Clock
from heurfac.runtime.helper import wait_for
from heurfac.runtime.pipeline import InnerCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


def _known(**options: Any) -> dict[str, Any]:
    """Those of these undocumented options that this numba has. They only add speed."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Without numba's runtime (_nrt) no array is reference counted. Those atomic counts on shared arrays
# cost more than a small move does, and make threads wait for each other. Callers bring all buffers.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_OPTIONS |= _known(_nrt=False, no_cfunc_wrapper=True)
_INNER = _OPTIONS | _known(no_cpython_wrapper=True)

# Casts for kernels. An unsigned index (`ix`) spares numba its test for negative ones. The other two keep
# constants and narrow integers from making numba compile a function once more for each of them.
ix: Any = np.uint64
wide: Any = np.int64
flag: Any = np.bool_

_ROOT = Path(__file__).parents[2]
_OUR_IMPORT = re.compile(rb"^from (heurfac[\w.]+) import", re.MULTILINE)


@functools.cache
def _edition(path: Path) -> str:
    """A hash of this module and of all of ours that it imports, directly or not."""
    sources, waiting = {}, [path]
    while waiting:
        if (path := waiting.pop()) not in sources and path.is_file():
            sources[path] = path.read_bytes()
            modules = _OUR_IMPORT.findall(sources[path])
            waiting += [_ROOT.joinpath(*name.decode().split(".")).with_suffix(".py") for name in modules]
    return hashlib.sha256(b"".join([repr(_INNER).encode(), *sources.values()])).hexdigest()[:8]


class _Cache(caching.FunctionCache):
    """A cache only saves time. If it is damaged, or the disk is full, the kernel is compiled instead."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        found = self._cached(signature, context)
        if found is None and wait_for(self._py_func.__qualname__):
            return self._cached(signature, context)
        return found

    def _cached(self, signature: Any, context: Any) -> Any:
        # numba would first set up its whole compiler, which is a third of our start-up. This shortcut
        # uses its internals, so where it fails the usual way must follow.
        with contextlib.suppress(Exception):
            runtime.rtsys.initialize(context)
            return self._load_overload(signature, context)
        with contextlib.suppress(Exception):  # A damaged cache can fail in any way.
            return super().load_overload(signature, context)
        with contextlib.suppress(OSError):
            self.flush()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise InputError("heurfac's kernels cannot run without numba's compiler. Unset NUMBA_DISABLE_JIT.")
    # numba misses a change to a callee or a constant in another file, so the cache is named after them.
    function.__qualname__ += f"_{_edition(Path(function.__code__.co_filename))}"
    compiled: Any = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # No folder is writable: compile in every process.
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. Leaving out its Python wrapper saves compile time."""
    return cast(Function, numba.njit(pipeline_class=InnerCompiler, **_INNER)(function))


def inlined(function: Function) -> Function:
    """Like `inner`, for a function with one caller or a few lines. It saves a call, and compile time."""
    return cast(Function, numba.njit(inline="always", **_INNER)(function))


def _lowest_bit(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return numba.int64(numba.uint64), generate


lowest_bit: Any = intrinsic(_lowest_bit)  # The position of a word's lowest set bit, in one instruction.


def summing(function: Function) -> Function:
    """Like `inner`, but free to reorder additions, so that a sum can use vector instructions."""
    return cast(Function, numba.njit(fastmath={"reassoc"}, pipeline_class=InnerCompiler, **_INNER)(function))


class _Compilation(event.Listener):
    """Announce the first compilation, and keep its time out of every time limit.

    The compiler makes millions of objects that all stay in use, so the garbage collector is paused for it.
    """

    depth, began, announced, was_collecting = 0, 0.0, False, False

    def on_start(self, event: Any) -> None:
        # The user's compilations arrive here too, and those of a jitclass have no module.
        if not self.depth and str(event.data["dispatcher"].py_func.__module__).startswith("heurfac."):
            if not self.announced:
                logging.getLogger("heurfac").info("Compiling kernels. Later runs load them from a cache.")
            self.announced, self.began, self.depth = True, time.perf_counter(), 1
            self.was_collecting = gc.isenabled()
            gc.disable()
        elif self.depth:
            self.depth += 1

    def on_end(self, event: Any) -> None:
        if self.depth == 1:
            Clock.compiling += time.perf_counter() - self.began
            if self.was_collecting:
                gc.enable()
        self.depth = max(self.depth - 1, 0)


event.register("numba:compile", _Compilation())

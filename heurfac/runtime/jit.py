"""How kernels are compiled: without the GIL, without allocation, and cached on disk."""

import contextlib
import functools
import hashlib
import logging
import re
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic

from heurfac.runtime.clock import Clock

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

_LOADING = threading.Lock()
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


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    # numba misses a change to a callee or a constant in another file, so the cache is named after them.
    function.__qualname__ += f"_{_edition(Path(function.__code__.co_filename))}"
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder is writable: compile in every process.
        return cast(Function, numba.njit(**_OPTIONS)(function))

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if compiled.overloads:  # Not `signatures`, which builds its list anew at each call.
            return compiled(*arguments)
        with _LOADING:
            _load(compiled, tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(Function, call)


def _load_quickly(compiled: Any, signature: tuple[Any, ...]) -> None:
    """Before numba reads its cache it sets up its whole compiler, which is a third of our start-up.

    This reads the cache alone. It uses numba's internals, so where it fails the usual way must follow.
    """
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.runtime import rtsys

    with global_compiler_lock:
        rtsys.initialize(compiled.targetctx)
        if not compiled.overloads and (
            found := compiled._cache._load_overload(signature, compiled.targetctx)
        ):
            compiled.add_overload(found)


def _load(compiled: Any, signature: tuple[Any, ...]) -> None:
    with contextlib.suppress(Exception):
        _load_quickly(compiled, signature)
    try:
        compiled.compile(signature)
    except Exception:  # A damaged cache can fail in any way. A fault of ours fails again below.
        compiled.recompile()  # This empties the cache.
        compiled.compile(signature)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. Leaving out its Python wrapper saves compile time."""
    return cast(Function, numba.njit(**_INNER)(function))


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
    return cast(Function, numba.njit(fastmath={"reassoc"}, **_INNER)(function))


class _Compilation(event.Listener):
    """Announce the first compilation, and keep its time out of every time limit."""

    depth, began, announced = 0, 0.0, False

    def on_start(self, event: Any) -> None:
        if not self.depth and event.data["dispatcher"].py_func.__module__.startswith("heurfac."):
            if not self.announced:
                logging.getLogger("heurfac").info("Compiling kernels. Later runs load them from a cache.")
            self.announced, self.began, self.depth = True, time.perf_counter(), 1
        elif self.depth:
            self.depth += 1

    def on_end(self, event: Any) -> None:
        if self.depth == 1:
            Clock.compiling += time.perf_counter() - self.began
        self.depth = max(self.depth - 1, 0)


event.register("numba:compile", _Compilation())

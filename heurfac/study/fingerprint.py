"""A hash of the user's code, so that a resumed study notices a change. Comments and layout do not count."""

import functools
import hashlib
import re
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_CLASS_NOTES = ("__module__", "__doc__", "__dict__", "__weakref__", "__firstlineno__", "__slotnames__")


class Fingerprint:
    """It follows the functions, classes and values that the code uses. A library counts by name only."""

    def __init__(self, method: Any) -> None:
        self.modules: set[str] = set()  # The user's own, which a worker may lack.
        self.created: dict[str, type] = {}  # Classes of DEAP's `creator`, which a worker lacks too.
        self._path: list[int] = []
        self.digest = self._of(method)

    def _of(self, thing: Any) -> str:
        if id(thing) in self._path:
            return "itself"
        self._path.append(id(thing))
        text = " ".join([type(thing).__name__, *self._parts(thing)])
        self._path.pop()
        return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()

    def _parts(self, thing: Any) -> list[str]:
        if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
            return [f"{thing.dtype}{thing.shape}", hashlib.sha256(thing.tobytes()).hexdigest()]
        if isinstance(thing, set | frozenset):
            return sorted(map(self._of, thing))
        if isinstance(thing, ModuleType):
            self._is_users(thing.__name__)
            return [thing.__name__]
        if isinstance(thing, FunctionType | type) and not self._is_users(thing.__module__):
            return [thing.__qualname__]
        if (members := self._members(thing)) is not None:
            return [self._of(member) for member in members]
        return [re.sub(r" at 0x\w+", "", repr(thing))]

    def _members(self, thing: Any) -> Any:
        """What an object is made of, or None if its text says all."""
        match thing:
            case CodeType():
                return thing.co_code, thing.co_consts, thing.co_names
            case FunctionType():
                return thing.__code__, thing.__defaults__, thing.__kwdefaults__, *self._used_by(thing)
            case MethodType():
                return thing.__func__, thing.__self__
            case functools.partial():
                return thing.func, thing.args, thing.keywords
            case property():
                return thing.fget, thing.fset
            case type():
                return *thing.__bases__, *(
                    item for item in vars(thing).items() if item[0] not in _CLASS_NOTES
                )
            case Mapping():
                return thing.items()
            case list() | tuple() | np.ndarray():
                return thing
        if hasattr(thing, "__wrapped__"):  # A cached, static or compiled function.
            return [thing.__wrapped__]
        is_settings = type(thing).__name__ in ("GeneticParams", "Toolbox", "SimpleNamespace", "Namespace")
        if hasattr(thing, "__dict__") and (is_settings or self._is_users(type(thing).__module__)):
            return type(thing), vars(thing)
        return None

    def _used_by(self, function: FunctionType) -> Iterator[Any]:
        names = sorted(set(_names_in(function.__code__)))
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # It is still empty.
                used.append(cell.cell_contents)
        for value in used:
            yield value
            if isinstance(value, ModuleType) and self._is_users(value.__name__):
                yield [vars(value)[name] for name in names if name in vars(value)]
            elif isinstance(value, ModuleType) and value.__name__ == "deap.creator":
                made = {name: one for name, one in vars(value).items() if isinstance(one, value.MetaCreator)}
                self.created |= made

    def _is_users(self, module: str | None) -> bool:
        if module is None or module not in sys.modules or module == "__main__":
            return True
        file = getattr(sys.modules[module], "__file__", None)
        if not file or _is_installed(file):
            return False
        self.modules.add(module)
        return True


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


@functools.cache
def _is_installed(file: str) -> bool:
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    path, ours = Path(file).resolve(), str(Path(__file__).parents[1])
    return any(path.is_relative_to(Path(folder).resolve()) for folder in [*libraries, ours])

"""The user's own methods in a study: found by name, and sent to workers that have none of their files."""

import os
import pickle
import runpy
import sys
import traceback
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from heurfac.api.request import check_function
from heurfac.genetic.params import GeneticParams
from heurfac.methods.options import METHODS
from heurfac.model.errors import InputError, naming, warn
from heurfac.study.fingerprint import Fingerprint

BUILT_IN = (*METHODS, "plain")
Given = Mapping[str, Any] | str | os.PathLike[str] | None


class OwnMethod:
    """A function or a GeneticParams. It travels as bytes, so that a failure to load fails only its run."""

    def __init__(self, name: str, method: Any) -> None:
        self.name, self.method, self.is_function = name, method, callable(method)
        with naming(f"The method {name}"):
            _check(method)
        code = Fingerprint(method)
        self.fingerprint, self._modules, self._created = code.digest, code.modules, code.created

    @cached_property
    def method(self) -> Any:
        """On a worker. The bytes are those that the runner made for this very task."""
        return pickle.loads(self.packed)[-1]

    @cached_property
    def packed(self) -> bytes:
        import cloudpickle

        added = self._modules - cloudpickle.list_registry_pickle_by_value()
        modules = [sys.modules[name] for name in added if name in sys.modules]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.dumps((self._created, self.method))  # Loading a class creates it.
        except Exception as error:  # The user's objects can refuse in any way.
            raise InputError(
                f"The method {self.name} cannot be sent to workers ({error}). "
                "Create that object inside the function, or use one job."
            ) from None
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)

    def __getstate__(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("name", "is_function", "fingerprint", "packed")}


class OwnMethods:
    """Those of a dict, or of a Python file, which is run."""

    def __init__(self, given: Given) -> None:
        self._file = Path(given) if isinstance(given, str | os.PathLike) else None
        if self._file is None and not isinstance(given, Mapping | None):
            raise InputError('methods must give each a name, as in {"annealing": anneal}, or be a .py file.')
        self._given = _defined_in(self._file) if self._file else given if isinstance(given, Mapping) else {}
        self._used: dict[str, OwnMethod] = {}

    @property
    def names(self) -> list[str]:
        return list(map(str, self._given))

    def get(self, name: Any) -> OwnMethod | None:
        if name in self._given and name not in self._used:
            if name in BUILT_IN:
                raise InputError(f"{name} is the name of a built-in method. Give yours another.")
            self._used[name] = OwnMethod(name, self._given[name])
        return self._used.get(name)

    def check_sendable(self) -> None:
        for method in self._used.values():
            _ = method.packed

    def warn_of_unused(self) -> None:
        if self._file and not self._used:
            warn(f"The study names no method of {self._file}.")
        for name in self._given if self._file is None else ():
            if name not in self._used:
                warn(f'The method {name} is not run: no case of the study has method = "{name}".')


def _check(method: Any) -> None:
    if callable(method):
        check_function(method)
    elif not isinstance(method, GeneticParams):
        raise InputError(f"It must be a function or a GeneticParams, not {type(method).__name__}.")


def _defined_in(path: Path) -> dict[str, Any]:
    if path.suffix != ".py" or not path.is_file():  # runpy would also take folders, archives and byte code.
        raise InputError(f"{path} is not a Python file. methods takes a .py file that defines them.")
    sys.path.insert(0, folder := str(path.resolve().parent))  # As for a script: it may import its neighbours.
    try:
        defined = runpy.run_path(str(path), run_name="study_methods")
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        place = f"{path}, line {lines[-1]}" if lines else path
        raise InputError(f"{place}: {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(folder)
    return {
        name: value for name, value in defined.items() if callable(value) or isinstance(value, GeneticParams)
    }

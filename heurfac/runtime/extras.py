"""Optional libraries, imported when a feature needs them."""

import importlib
from typing import Any

from heurfac.model.errors import InputError


def require(module: str, extra: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}, which is not installed. "
            f'In heurfac\'s source folder, run: pip install ".[{extra}]"'
        ) from None

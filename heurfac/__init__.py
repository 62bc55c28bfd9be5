"""Two-stage facility location with customer preferences and a quantile criterion."""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from heurfac._public import *  # noqa: F403
else:
    # The library loads on first use, so that the command line can take Ctrl-C before the slow imports.
    def __getattr__(name: str) -> object:
        public = importlib.import_module("heurfac._public")
        globals().update({one: getattr(public, one) for one in ("__all__", *public.__all__)})
        if name not in globals():
            raise AttributeError(f"module 'heurfac' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]

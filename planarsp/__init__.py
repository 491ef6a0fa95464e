"""Shortest paths and optimal cycles in planar graphs with negative weights.

The public interface is what `__all__` lists. Other modules are private.
"""

import importlib
import importlib.util
from typing import Any

import lazy_loader

from planarsp.moved import find_removed_modules

__version__ = "0.1.0"

# The names are listed in `__init__.pyi`. Each is imported on first use, since numba, scipy
# and the package's own modules take about a second to load.
_import_public_name, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

find_removed_modules()


def __getattr__(name: str) -> Any:
    """Import a public name or a subpackage. Python calls this only for a name not yet here."""
    if name in __all__:
        globals()[name] = _import_public_name(name)
        return globals()[name]
    is_private = name.startswith("_") or not name.isidentifier()
    if is_private or importlib.util.find_spec(f"{__name__}.{name}") is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")

"""A hash of all the source that a kernel may depend on, as the key of its compiled code.

numba watches only the kernel's own file, so it would miss a change to a callee in another one.
"""

from __future__ import annotations

import functools
import hashlib
import re
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (planarsp[\w.]*) import", re.MULTILINE)


@functools.cache
def fingerprint(module: str) -> str:
    """Hash a module's source with that of all the package's modules that it imports.

    Raise OSError if the source is not at hand.
    """
    path = _ROOT.joinpath(*module.split("."))
    file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    source = file.read_bytes()
    imported = "".join(fingerprint(name.decode()) for name in _IMPORT.findall(source))
    return hashlib.sha256(source + imported.encode()).hexdigest()

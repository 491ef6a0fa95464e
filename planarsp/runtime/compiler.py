"""The one guard round numba's internals: use them if they are as we know them, or plain numba.

Outside `internals/`, the package uses only numba's decorators and its extension interface:
`numba.extending`, `numba.types`, and the `cgutils` that an intrinsic is written with.
"""

from __future__ import annotations

from types import ModuleType

import numba

from planarsp.runtime import plain_numba

INTERPRETED = bool(numba.config.DISABLE_JIT)
"""Whether kernels run as ordinary Python, as `NUMBA_DISABLE_JIT=1` asks."""


def _choose_compiler() -> tuple[ModuleType, str | None]:
    """Return the module that compiles kernels and, if that is the fallback, the reason."""
    if INTERPRETED:
        return plain_numba, "NUMBA_DISABLE_JIT is set"
    try:
        from planarsp.runtime.internals import tuned_numba

        tuned_numba.start()
    except Exception as error:  # a changed internal can fail in any way
        return plain_numba, f"numba {numba.__version__} has changed inside: {error!r}"
    return tuned_numba, None


_compiler, FALLBACK_REASON = _choose_compiler()
USES_INTERNALS = FALLBACK_REASON is None

compile_kernel = _compiler.compile_kernel
helper_options = _compiler.helper_options
cache_folder = _compiler.cache_folder

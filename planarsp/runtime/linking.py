"""Compile helpers for linking only, which saves much of the time of a first call.

This leans on numba's internals, so it is used only with the versions that it was tested on.
"""

from __future__ import annotations

from typing import Any

import numba
from numba.core import codegen, compiler

_NEWEST_TESTED = (0, 68)


class _HelperLibrary(codegen.JITCodeLibrary):
    """Code that only ever runs linked into a kernel, where it is optimised and assembled.

    numba would do both for the helper alone as well, and again for each helper above it.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _Unassembled(self._codegen) if self._finalized else self._codegen


class _Unassembled:
    def __init__(self, real: Any) -> None:
        self._real = real

    def __getattr__(self, name: str) -> Any:
        return (lambda *args: None) if name == "set_env" else getattr(self._real, name)


class _HelperCompiler(compiler.Compiler):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), "helper")


LINK_ONLY = (
    {"pipeline_class": _HelperCompiler} if numba.version_info.short <= _NEWEST_TESTED else {}
)

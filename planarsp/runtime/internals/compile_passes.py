"""Shorten compilation, which is most of the time of a first call.

It is used only with the versions of numba that it was tested on.
"""

from __future__ import annotations

from typing import Any

from numba.core import codegen, compiler

from planarsp.runtime.internals.requirements import require

require(codegen.JITCodeLibrary, "_optimize_functions", "_optimize_final_module")
require(codegen.JITCodeLibrary, "_finalize_final_module", "_ensure_finalized", "_finalized")
require(compiler.Flags(), "_values", "nrt", "error_model", "forceinline")
require(compiler.Compiler, "define_pipelines")

_UNUSED_PASSES = {  # for features of Python that no kernel has
    "FindLiterallyCalls",
    "InlineInlinables",
    "LiteralPropagationSubPipelinePass",
    "LiteralUnroll",
    "MakeFunctionToJitFunction",
    "RewriteDynamicRaises",
    "WithLifting",
}
_PASSES_THAT_ALLOCATE = {"InlineClosureLikes", "NopythonRewrites"}  # comprehensions; array sums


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


class _Flags(compiler.Flags):
    """numba keys each overload on all its caller's options. Only these few are inherited."""

    def _key(self) -> tuple[Any, ...]:
        return tuple(map(self._values.get, ("nrt", "error_model", "forceinline")))

    def __hash__(self) -> int:
        return hash(self._key())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Flags) and self._key() == other._key()


class KernelCompiler(compiler.Compiler):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.state.flags = _Flags(self.state.flags)

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        unused = _UNUSED_PASSES if self.state.flags.nrt else _UNUSED_PASSES | _PASSES_THAT_ALLOCATE
        pipeline.passes = [each for each in pipeline.passes if each[0].__name__ not in unused]
        pipeline.finalize()
        return [pipeline]


class HelperCompiler(KernelCompiler):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), "helper")

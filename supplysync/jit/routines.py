"""Compiles a routine only as far as LLVM's input, for kernels to link.

numba would optimise each routine together with all that it calls, and make machine code of it that nothing runs. A
routine five calls deep would then be optimised five times over, which is most of a first compile. This reaches into
numba, so it is used only with the versions that it was tried on; with any other, compiling just takes longer.
"""

from typing import Any

import numba

_TRIED_ON = {(0, 68)}


def routine_options() -> dict[str, Any]:
    if numba.version_info.short not in _TRIED_ON:
        return {}
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class Unoptimised(JITCodeLibrary):  # type: ignore[misc]
        def _optimize_final_module(self) -> None:
            """The kernel does it, once."""

        def _finalize_final_module(self) -> None:
            self._finalize_dynamic_globals()
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

        @property
        def codegen(self) -> Any:
            return _WithoutMachineCode(self._codegen)

    class RoutineCompiler(Compiler):  # type: ignore[misc]
        def compile_extra(self, func: Any) -> Any:
            self.state.library = Unoptimised(self.state.targetctx.codegen(), func.__qualname__)
            return super().compile_extra(func)

    return {"pipeline_class": RoutineCompiler}


class _WithoutMachineCode:
    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: object) -> None:
        """Would write to an address in the machine code. Routines use no Python objects, so none is needed."""

"""Helpers that are only ever inlined, and so need no machine code of their own.

Numba optimises and assembles each function together with all that it calls. For helpers nested
several deep, that repeats most of the work at every level, for a quarter of all compile time.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler


class _Unassembled(codegen.JITCodeLibrary):
    """It is linked into its callers as it stands. Its code must not use Python objects."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class InlineOnly(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unassembled(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)

"""Numba's compiler, without the work that our own code does not need.

Users' functions get the whole of it, since they may use anything that Numba supports.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler

# Our code has no closures, comprehensions, `with`, array expressions or `literally`.
_IDLE_PASSES = {
    "WithLifting",
    "InlineClosureLikes",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "NopythonRewrites",
}


class _Assembled(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """In one round. Numba adds a first for reference counts, which our loops do not keep."""
        made = self._codegen._module_pass_manager()
        manager, *builder = made if isinstance(made, tuple) else (made,)  # a pair from Numba 0.62
        manager.run(self._final_module, *builder)


class _Unassembled(_Assembled):
    """It is linked into its callers as it stands. Its code must not use Python objects.

    Numba would optimise and assemble each helper with all that it calls, again at every level.
    """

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


class EntryCompiler(compiler.Compiler):
    library: type = _Assembled

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0].__name__ not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]


class HelperCompiler(EntryCompiler):
    library = _Unassembled

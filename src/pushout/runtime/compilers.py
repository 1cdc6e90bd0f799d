"""Numba's compiler, without the work that our own code does not need.

Users' functions get the whole of it, since they may use anything that Numba supports.
"""

from collections.abc import Callable
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any

import numba
from numba.core import codegen, compiler

from pushout.runtime.cache import DiskCache
from pushout.runtime.errors import InputError

if numba.config.DISABLE_JIT:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but this job needs compiled code; unset it, and debug a policy "
        "or a congestion control with --no-compile"
    )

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


def entry_point(function: Callable[..., Any]) -> Any:
    """For calls from Python: kept on disk, and free of the GIL.

    It makes no arrays and counts no references, which would take two thirds of a file scan.
    """
    dispatcher = numba.njit(
        pipeline_class=EntryCompiler,
        nogil=True,
        _nrt=False,
        error_model="numpy",
        no_cfunc_wrapper=True,
    )(_with_helpers(function))
    dispatcher.disk = dispatcher._cache = DiskCache(function)
    return dispatcher


def helper(function: Callable[..., Any], *, checked: bool, is_users: bool) -> Any:
    """For calls from compiled code. Only users' code prints or makes arrays.

    `checked` makes a bad index or a division by zero raise, as it does in Python.
    """
    return numba.njit(
        pipeline_class=compiler.Compiler if is_users else HelperCompiler,
        forceinline=True,
        _nrt=is_users,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        boundscheck=checked,
        error_model="python" if checked else "numpy",
    )(function)


@cache
def own_helper(function: Callable[..., Any], checked: bool = False) -> Any:
    return helper(_with_helpers(function), checked=checked, is_users=False)


def _with_helpers(function: Any) -> Any:
    """A copy that calls the compiled form of each `inlined` function."""
    scope = function.__globals__
    forms = {
        name: own_helper(scope[name].compiled_form)
        for name in function.__code__.co_names
        if hasattr(scope.get(name), "compiled_form")
    }
    if not forms:
        return function
    return FunctionType(function.__code__, scope | forms, None, function.__defaults__)

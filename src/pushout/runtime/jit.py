"""The decorators behind every hot loop."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler import Compiler

from pushout.runtime.cache import DiskCache
from pushout.runtime.compilers import EntryCompiler, HelperCompiler
from pushout.runtime.errors import InputError
from pushout.runtime.progress import COMPILING, task

if numba.config.DISABLE_JIT:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but pushout's readers and optimum only work compiled; unset it, "
        "and debug a policy or a congestion control with --no-compile"
    )

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """An entry point from Python: compiled on first use, kept on disk, and free of the GIL.

    It makes no arrays and counts no references, which would take two thirds of a file scan.
    """
    dispatcher = numba.njit(
        pipeline_class=EntryCompiler,
        nogil=True,
        _nrt=False,
        error_model="numpy",
        no_cfunc_wrapper=True,
    )(function)
    dispatcher._cache = DiskCache(function)
    return cast(F, dispatcher)


def inlined(function: F, *, checked: bool = False) -> F:
    """A helper for compiled code only. From Python, call its `py_func`.

    `checked` makes a bad index or a division by zero raise, as it does in Python.
    """
    is_users = hasattr(function, "is_user_code")  # Only users' code prints or makes arrays.
    decorate = numba.njit(
        pipeline_class=Compiler if is_users else HelperCompiler,
        forceinline=True,
        _nrt=is_users,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        boundscheck=checked,
        error_model="python" if checked else "numpy",
    )
    return cast(F, decorate(function))


@cache
def address_of(entry_point: Any) -> int:
    """The address of the machine code of a `compiled` function of two integers that returns one."""
    signature = (numba.int64, numba.int64)
    entry_point.compile(signature)
    result = entry_point.overloads[signature]
    assert numba.core.types.unliteral(result.signature.return_type) == numba.int64
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


class _Announcer(event.Listener):
    """Shows each compilation of an entry point as a task. Numba compiles one at a time."""

    def __init__(self) -> None:
        self.open: list[ExitStack] = []

    def on_start(self, event: Any) -> None:
        self.open.append(ExitStack())
        if isinstance(event.data["dispatcher"]._cache, DiskCache):
            self.open[-1].enter_context(task(COMPILING))

    def on_end(self, event: Any) -> None:
        self.open.pop().close()


event.register("numba:compile", _Announcer())

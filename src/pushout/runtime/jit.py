"""The decorators behind hot functions. Numba is not imported until one is worth compiling."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, update_wrapper
from pkgutil import resolve_name
from typing import Any, TypeVar, cast

import numpy as np

from pushout.runtime import parts
from pushout.runtime.views import view_of

F = TypeVar("F", bound=Callable[..., Any])

_ROW_SECONDS = 5e-6  # about what an uncompiled function takes for a row
_sampled: ContextVar[set[parts.Part] | None] = ContextVar("sampled", default=None)


def compiled(rows: Callable[..., float] | None) -> Callable[[F], F]:
    """An entry point from Python, which runs as machine code once that is the sooner way.

    `rows` takes the same arguments, and says about how many rows they hold. Without it, the
    function is always compiled. It must make no arrays.
    """

    def wrap(function: F) -> F:
        return cast(F, _Function(function, rows))

    return wrap


def inlined(function: F) -> F:
    """A helper of compiled functions."""
    return compiled_as(function)(function)


def compiled_as(form: Callable[..., Any]) -> Callable[[F], F]:
    """A helper for which compiled code has another form, with the same result."""

    def mark(function: F) -> F:
        vars(function)["compiled_form"] = form
        return function

    return mark


@contextmanager
def sampling(repeats: Callable[[], float]) -> Iterator[None]:
    """The block does a little of a job. If the rest is long, all that it called is compiled.

    `repeats` says afterwards how many times as much is still to do.
    """
    called: set[parts.Part] = set()
    token = _sampled.set(called)
    try:
        yield
    finally:
        _sampled.reset(token)
    if called and parts.worth_compiling(called, repeats() * sum(each.last for each in called)):
        parts.load(sorted(called, key=lambda each: -each.last))


class _Function(parts.Part):
    def __init__(self, function: Callable[..., Any], rows: Callable[..., float] | None) -> None:
        super().__init__(function.__name__, f"{function.__module__}.{function.__qualname__}")
        update_wrapper(self, function)
        self.function, self.rows = function, rows
        self.examples: tuple[Any, ...] = ()  # of the same types as the latest arguments

    def __call__(self, *arguments: Any) -> Any:
        if self.loaded and parts.setting() != "never":
            return self.dispatcher(*arguments)
        self.examples = tuple(map(_example, arguments))
        if (sampled := _sampled.get()) is not None:
            sampled.add(self)
            at_once = parts.setting() == "always"
        else:
            ahead = _ROW_SECONDS * self.rows(*arguments) if self.rows else 0
            at_once = not self.rows or parts.worth_compiling([self], ahead)
        if at_once:
            parts.load([self])
            return self.dispatcher(*arguments)
        with self.timed():
            return self.function(*map(view_of, arguments))

    @cached_property
    def dispatcher(self) -> Any:
        from pushout.runtime.compilers import entry_point

        return entry_point(self.function)

    @property
    def signature(self) -> tuple[Any, ...]:
        return tuple(map(self.dispatcher.typeof_pyval, self.examples))

    def __reduce__(self) -> tuple[Any, ...]:
        return resolve_name, (f"{self.function.__module__}:{self.name}",)


def _example(value: Any) -> Any:
    """A value that compiles as this one does, and keeps no large array alive."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_example, value))
    if not isinstance(value, np.ndarray):
        return value
    example = np.empty((0,) * value.ndim, value.dtype)
    example.flags.writeable = value.flags.writeable
    return example
